import { type ChildProcess, spawn } from 'node:child_process';
import path from 'node:path';
import type { Question, Ready, Settings, Usage } from '../settings';
import { interruption } from './interruption';
import { onServerCore } from './pinning';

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
      process.execPath,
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
    return new ServerProcess(child, exited, await nextMessage<Ready>(child));
  }

  usage(question: Question = 'usage'): Promise<Usage> {
    this.child.send(question);
    return nextMessage(this.child);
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

function nextMessage<T>(child: ChildProcess): Promise<T> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`This server ended: ${child.spawnargs.at(-1)}`));
    child.once('exit', fail).once('error', fail);
    child.once('message', (message) => {
      child.off('exit', fail).off('error', fail);
      resolve(message as T);
    });
  });
}
