import { existsSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { messageOf } from '../../diagnostics/mistakes';
import { attempt } from '../../language/attempt';
import { appModuleName } from '../app-module';
import { devEnv } from '../dev-env';
import { AppProcess } from './app-process';
import { type Compiler, openCompiler, type Step } from './compiler';
import { type Connection, HeldPort } from './held-port';
import { type Obstacle, showMistake } from './mistake-page';
import { type Change, ProjectWatch } from './project-watch';
import { removeStaleOutputs } from './stale-outputs';
import { startStrictCheck } from './strict-check';
import type { Work } from './warm-up';

export interface DevFlags {
  readonly main: string;
  readonly app?: string;
  readonly check: boolean;
  readonly publicMistakes?: boolean;
}

const TYPE_ERRORS = 'The project has type errors';
const POLL_MS = 100;
/** How long a start waits for the last run to let go of what it holds. A slow request goes on. */
const HANDOVER_MS = 250;

/** Compiles and restarts the app after each change, and decides who answers each request. */
export class EditLoop {
  readonly #port = new HeldPort((connection) => this.#onRequest(connection));
  readonly #waiting: Connection[] = [];
  readonly #changes = new Set<Change>(['settings']);
  readonly #stopping = new Set<Promise<void>>();
  readonly #outputFolder: string;
  readonly #watch: ProjectWatch;
  #env = devEnv();
  #work: Work = { libraries: ['reflect-metadata', 'typeorm', 'koa-heirloom'], templates: [] };
  #compiler: Compiler | undefined;
  #app: AppProcess | undefined;
  #spare: AppProcess | undefined;
  #endStrictCheck: (() => void) | undefined;
  #compileMistake: Obstacle | undefined;
  #appMistake: Obstacle | undefined;
  /** Stands for the type check whose answer counts. */
  #typeCheck: symbol | undefined;
  #isBuilding = false;
  /** Whether the compiled files differ from those that the app has loaded. */
  #isOutdated = true;
  #isStopped = false;

  constructor(private readonly flags: DevFlags) {
    this.#outputFolder = path.relative('', flags.main).split(path.sep)[0] ?? '';
    this.#watch = new ProjectWatch(this.#outputFolder);
  }

  async start(): Promise<void> {
    // A guess, so that a mistake at the first start can be shown. The app's own choice replaces it.
    const { PORT, HOST } = this.#env;
    await this.#port.bind({ port: Number(PORT || 3000), host: HOST || '127.0.0.1' });
    void this.#poll();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#port.close();
    this.#compiler?.close();
    this.#endStrictCheck?.();
    await Promise.all([this.#app?.stop(), this.#spare?.stop(), ...this.#stopping]);
  }

  async #poll(): Promise<void> {
    while (!this.#isStopped) {
      const start = performance.now();
      this.#look();
      // A large project is looked at less often.
      await sleep(Math.min(2000, Math.max(POLL_MS, (performance.now() - start) * 30)));
    }
  }

  #onRequest(connection: Connection): void {
    this.#waiting.push(connection);
    // So a request that follows a save never sees the old code.
    this.#look();
    this.#proceed();
  }

  #look(): void {
    for (const change of this.#watch.changes()) this.#changes.add(change);
    if (this.#changes.size > 0 && !this.#isBuilding) void this.#build();
  }

  async #build(): Promise<void> {
    this.#isBuilding = true;
    this.#endStrictCheck?.();
    this.#endStrictCheck = this.#typeCheck = undefined;
    let errors = '';
    while (this.#changes.size > 0 && !this.#isStopped) {
      errors = await this.#takeChanges().catch(messageOf);
    }
    this.#isBuilding = false;
    if (errors) this.#report('The project does not compile', errors);
    else void this.#checkTypes();
    this.#proceed();
  }

  /** Returns the errors that kept it from running the new code. */
  async #takeChanges(): Promise<string> {
    const changes = new Set(this.#changes);
    this.#changes.clear();
    if (changes.has('settings')) this.#forgetAll();
    if (changes.has('settings') || changes.has('code')) {
      this.#prepareSpare();
      if (removeStaleOutputs(this.#outputFolder)) this.#isOutdated = true;
    }
    const errors = await this.#compile('emit');
    if (errors) return errors;
    if (this.#compileMistake?.title !== TYPE_ERRORS) this.#compileMistake = undefined;
    if (this.#changes.size === 0 && (this.#isOutdated || this.#appMistake)) await this.#restart();
    return '';
  }

  #forgetAll(): void {
    this.#compiler?.close();
    this.#retire(this.#spare);
    this.#compiler = this.#spare = undefined;
    this.#env = devEnv();
    this.#isOutdated = true;
  }

  async #compile(step: Step): Promise<string> {
    const { errors, hasWritten } = await (this.#compiler ??= openCompiler()).run(step);
    this.#isOutdated ||= hasWritten;
    return errors.trim();
  }

  async #checkTypes(): Promise<void> {
    if (this.#isStopped) return;
    const check = (this.#typeCheck = Symbol());
    const errors = await this.#compile('check');
    if (this.#typeCheck !== check) return;
    this.#typeCheck = undefined;
    if (errors) this.#report(TYPE_ERRORS, errors);
    else this.#compileMistake = undefined;
    if (this.#isOutdated && !errors) this.#changes.add('code');
    this.#look();
    this.#proceed();
  }

  #report(title: string, text: string): void {
    if (this.#compileMistake?.text !== text && !this.#isStopped) {
      console.error(
        `${title}:\n\n${process.stderr.isTTY ? text : stripVTControlCharacters(text)}\n`,
      );
    }
    this.#compileMistake = { title, text };
  }

  async #restart(): Promise<void> {
    this.#retire(this.#app);
    this.#app = this.#appMistake = undefined;
    await Promise.race([Promise.all(this.#stopping), sleep(HANDOVER_MS)]);
    if (this.#isStopped) return;
    const { main } = this.flags;
    if (!existsSync(main)) {
      throw new Error(
        `The build has no ${main}.\n  Name the module that starts the server with --main.`,
      );
    }
    this.#isOutdated = false;
    this.#app = this.#prepareSpare();
    this.#spare = undefined;
    let title = 'The app did not start';
    this.#app.run(path.resolve(main), {
      bind: (wanted) => this.#port.bind(wanted),
      ready: (work) => {
        title = 'The app has stopped';
        this.#work = work;
        this.#proceed();
        this.#prepareSpare();
      },
      ended: (how, output) => {
        console.error(`${title} (${how}). It starts again when you save a file.`);
        this.#appMistake = { title, text: output || `${main} ended (${how}), and gave no reason.` };
        this.#proceed();
        this.#prepareSpare();
      },
    });
  }

  #prepareSpare(): AppProcess {
    if (!this.#spare?.isAlive) this.#spare = new AppProcess(this.#env, this.#work);
    return this.#spare;
  }

  #retire(app: AppProcess | undefined): void {
    if (!app) return;
    const stopped = app.stop().then(() => void this.#stopping.delete(stopped));
    this.#stopping.add(stopped);
  }

  /** Answers the requests that wait, if it is known how. */
  #proceed(): void {
    // After type errors, only the next check can tell whether they have been mended.
    if (this.#isBuilding || this.#isStopped || (this.#compileMistake && this.#typeCheck)) return;
    const mistake = this.#compileMistake ?? this.#appMistake;
    if (mistake) {
      const isPublic = this.flags.publicMistakes === true;
      for (const each of this.#waiting.splice(0)) showMistake(each, mistake, isPublic);
    } else if (this.#app?.isReady) {
      for (const each of this.#waiting.splice(0)) this.#app.take(each);
      // Not sooner, or it would repeat the errors of the compiler and of the start.
      if (!this.#typeCheck) this.#checkStrictly();
    }
  }

  #checkStrictly(): void {
    if (this.#endStrictCheck || !this.flags.check) return;
    const file = attempt(() => appModuleName(this.flags.app));
    if (file && existsSync(file)) this.#endStrictCheck = startStrictCheck(this.#env, file);
  }
}
