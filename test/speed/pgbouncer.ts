import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { afterFile, scratchFolder } from '../support/cleanup';

/** Where Debian's package puts it. */
const PROGRAM = process.env.TEST_PGBOUNCER ?? '/usr/sbin/pgbouncer';

export const hasPgBouncer = existsSync(PROGRAM);

/** Pools the database at `target` over two connections until the test file ends. Returns its URL. */
export async function startPgBouncer(target: string): Promise<string> {
  const url = new URL(target);
  const free = createServer().listen(0, '127.0.0.1');
  await once(free, 'listening');
  const { port } = free.address() as AddressInfo;
  await once(free.close(), 'close');

  const login = `user=${url.username}${url.password && ` password=${url.password}`}`;
  const folder = scratchFolder({
    'pgbouncer.ini': `[databases]
${url.pathname.slice(1)} = host=${url.hostname} port=${url.port || 5432} ${login}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
`,
  });
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? ['--user', 'nobody'] : [];
  chmodSync(folder, 0o755);
  const child = spawn(PROGRAM, [...user, `${folder}/pgbouncer.ini`]);
  const exited = once(child, 'exit');
  afterFile(() => (child.kill(), exited));

  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => (log += text).includes('process up') && resolve(undefined));
    exited.then(() => reject(new Error(`PgBouncer has stopped: ${log}`)), reject);
  });
  url.host = `127.0.0.1:${port}`;
  return url.href;
}
