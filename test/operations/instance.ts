import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { createInterface } from 'node:readline';
import supertest from 'supertest';
import { afterFile } from '../support/cleanup';

const FIXTURES = path.join(__dirname, 'fixtures');

/** Starts fixtures/ledger-app.ts in a process of its own, on the TypeORM that the test runs on. */
export function spawnInstance(database: object, settings: object = {}) {
  const child = spawn(process.execPath, ['--import', 'tsx', path.join(FIXTURES, 'ledger-app.ts')], {
    env: {
      ...process.env,
      PORT: '0',
      TSX_TSCONFIG_PATH: path.join(FIXTURES, 'tsconfig.json'),
      SETTINGS: JSON.stringify({ typeorm: require.resolve('typeorm'), database, ...settings }),
    },
  });
  const lines: string[] = [];
  const output = createInterface(child.stdout).on('line', (line) => lines.push(line));
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  const kill = (signal: NodeJS.Signals) => (child.kill(signal), exited);
  afterFile(() => kill('SIGKILL'));

  /** The first line that starts with `start`, once it is printed. */
  async function printed(start: string): Promise<string> {
    for (;;) {
      const line = lines.find((each) => each.startsWith(start));
      if (line !== undefined) return line;
      if (!Array.isArray(await Promise.race([once(output, 'line'), exited]))) {
        throw new Error(`The app ended before "${start}":\n${lines.join('\n')}\n${stderr}`);
      }
    }
  }

  const instance = { lines, printed, exited, kill, release: () => child.stdin.write('\n') };
  async function ready() {
    const origin = `http://127.0.0.1:${(await printed('port ')).slice(5)}`;
    return { ...instance, origin, request: supertest(origin) };
  }
  return { ...instance, ready };
}

export function startInstance(database: object, settings?: object) {
  return spawnInstance(database, settings).ready();
}
