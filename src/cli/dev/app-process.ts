import { type ChildProcess, fork } from 'node:child_process';
import path from 'node:path';
import type { Connection } from './held-port';
import { type Bound, type FromApp, SHUTDOWN_MS, type ToApp, type Wanted } from './messages';
import type { Work } from './warm-up';

const KEPT_CHARACTERS = 50_000;

export interface AppEvents {
  bind(wanted: Wanted): Promise<Bound>;
  /** `work` is what the next process can do ahead. */
  ready(work: Work): void;
  /** `output` is what the app wrote to standard error, which the terminal has shown already. */
  ended(how: string, output: string): void;
}

const alive = new Set<ChildProcess>();
process.on('exit', () => alive.forEach((child) => child.kill('SIGKILL')));

/** One run of the app. Until `run()`, it is a spare that only warms up. */
export class AppProcess {
  readonly #child: ChildProcess;
  readonly #exited: Promise<void>;
  #events: AppEvents | undefined;
  #output = '';
  isReady = false;

  constructor(env: NodeJS.ProcessEnv, work: Work) {
    const child = fork(path.join(__dirname, 'app-host.js'), {
      env,
      stdio: ['inherit', 'inherit', 'pipe', 'ipc'],
    });
    alive.add((this.#child = child));
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      process.stderr.write(text);
      this.#output = (this.#output + text).slice(-KEPT_CHARACTERS);
    });
    child.on('message', (message: FromApp | null) => void this.#receive(message));
    this.#exited = new Promise((resolve) => {
      const end = (how: string): void => {
        if (!alive.delete(child)) return;
        this.isReady = false;
        resolve();
        const report = (): void => {
          this.#events?.ended(how, this.#output.trim());
          this.#events = undefined;
        };
        // The last output may still be on its way, but a process of the app's may hold the pipe.
        child.once('close', report);
        setTimeout(report, 500).unref();
      };
      child.on('error', (error) => end(error.message));
      child.on('exit', (code, signal) => end(signal ?? `exit code ${code}`));
    });
    this.#tell({ heirloom: 'warm', work });
  }

  get isAlive(): boolean {
    return alive.has(this.#child);
  }

  run(main: string, events: AppEvents): void {
    this.#events = events;
    this.#tell({ heirloom: 'run', main });
  }

  /** Gives the socket itself to the app, which therefore sees the real client. */
  take({ socket, head }: Connection): void {
    const message: ToApp = { heirloom: 'connection', head: head.toString('base64') };
    this.#child.send(message, socket, (error) => error && socket.destroy());
  }

  /** Lets the app finish its requests. It reports no more events. */
  async stop(): Promise<void> {
    const isBusy = this.isReady;
    this.#events = undefined;
    this.isReady = false;
    // A signal could overtake the connections that have been sent.
    if (isBusy) this.#tell({ heirloom: 'stop' });
    else this.#child.kill();
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), SHUTDOWN_MS);
    await this.#exited;
    clearTimeout(timer);
  }

  async #receive(message: FromApp | null): Promise<void> {
    if (!this.#events) return;
    if (message?.heirloom === 'listen') {
      this.#tell({ heirloom: 'bound', bound: await this.#events.bind(message.wanted) });
    } else if (message?.heirloom === 'ready') {
      this.isReady = this.isAlive;
      this.#events.ready(message.work);
    }
  }

  #tell(message: ToApp): void {
    // If the process has gone, its exit is reported instead.
    this.#child.send(message, () => undefined);
  }
}
