import { type ChildProcess, spawn } from 'node:child_process';
import path from 'node:path';
import type { Question, Ready, Settings, Usage } from '../settings';
import { interruption } from './interruption';
import { onServerCore } from './pinning';

const NODE_24 = path.join(__dirname, '../../node_modules/node/bin/node');

/** One server, in a process of its own. */
export class ServerProcess {
  private constructor(
    private readonly child: ChildProcess,
    private readonly exited: Promise<unknown>,
    readonly ready: Ready,
  ) {}

  static async start(settings: Settings): Promise<ServerProcess> {
    const script = path.join(__dirname, '../serve.js');
    const [command, ...args] = onServerCore([
      settings.onNode24 ? NODE_24 : process.execPath,
      '--expose-gc',
      script,
      JSON.stringify(settings),
    ]);
    const child = spawn(command, args, {
      env: { ...process.env, NODE_ENV: 'production' },
      // Standard output is for the tables.
      stdio: ['ignore', process.stderr, process.stderr, 'ipc'],
      signal: interruption,
    });
    const exited = new Promise((resolve) => child.on('exit', resolve).on('error', resolve));
    return new ServerProcess(child, exited, await nextMessage<Ready>(child, 'processTime'));
  }

  usage(question: Question = 'usage'): Promise<Usage> {
    this.child.send(question);
    return nextMessage<Usage>(this.child, 'rss');
  }

  async stop(): Promise<void> {
    if (this.child.connected) this.child.disconnect();
    await this.exited;
  }
}

/** Starts a server for each of `settings`, for as long as `work` takes. */
export async function withServers<T>(
  settings: readonly Settings[],
  work: (servers: ServerProcess[]) => Promise<T>,
): Promise<T> {
  const servers: ServerProcess[] = [];
  try {
    for (const each of settings) servers.push(await ServerProcess.start(each));
    return await work(servers);
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

/** Waits for a message that has `key`. AdonisJS sends messages of its own on the same channel. */
function nextMessage<T>(child: ChildProcess, key: keyof T): Promise<T> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`This server ended: ${child.spawnargs.at(-1)}`));
    child.once('exit', fail).once('error', fail);
    child.on('message', function receive(message) {
      if (!(key in Object(message))) return;
      child.off('exit', fail).off('error', fail).off('message', receive);
      resolve(message as T);
    });
  });
}
