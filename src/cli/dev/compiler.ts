import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { findTsc } from '../../checker/compiler/run-tsc';
import { messageOf } from '../../diagnostics/mistakes';

/** `emit` writes JavaScript without checking types, and `check` checks them. */
export type Step = 'emit' | 'check';

export interface Outcome {
  /** The compiler's errors as it prints them, or an empty string. */
  readonly errors: string;
  /** Whether the step changed a compiled file. */
  readonly hasWritten: boolean;
}

/** The project's own TypeScript. A new step may cut short a `check` that is under way. */
export interface Compiler {
  run(step: Step): Promise<Outcome>;
  close(): void;
}

export function openCompiler(): Compiler {
  const tsc = findTsc({ tsconfig: path.resolve('tsconfig.json') });
  if (!tsc) {
    const errors = 'The project has no TypeScript.\n  Run npm install --save-dev typescript.';
    return { run: () => Promise.resolve({ errors, hasWritten: false }), close: () => undefined };
  }
  // TypeScript 7 has no API, but its command is fast.
  return parseInt(tsc.version) >= 7 ? new CommandCompiler(tsc.command) : new ThreadCompiler();
}

/** Keeps the parsed project in a thread, so that checking it never holds up a request. */
class ThreadCompiler implements Compiler {
  readonly #waiting: ((outcome: Outcome) => void)[] = [];
  #worker: Worker | undefined;

  run(step: Step): Promise<Outcome> {
    this.#worker ??= new Worker(path.join(__dirname, 'compiler-thread.js'))
      .on('message', (outcome: Outcome) => this.#waiting.shift()?.(outcome))
      .on('error', (error) => {
        this.#worker = undefined;
        const errors = `TypeScript failed: ${messageOf(error)}`;
        for (const resolve of this.#waiting.splice(0)) resolve({ errors, hasWritten: true });
      });
    this.#worker.postMessage(step);
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  close(): void {
    void this.#worker?.terminate();
  }
}

const EMITTED = /^TSFILE: +(.*)\r?\n/gm;

class CommandCompiler implements Compiler {
  #running = new AbortController();
  #digest = '';

  constructor(private readonly command: string) {}

  async run(step: Step): Promise<Outcome> {
    if (step === 'check') return { errors: await this.#tsc('--noEmit'), hasWritten: false };
    const output = await this.#tsc('--noCheck', '--sourceMap', '--listEmittedFiles');
    const hash = createHash('sha256');
    const files = [...output.matchAll(EMITTED)].flatMap(([, file]) => file ?? []);
    for (const file of files.sort()) hash.update(file).update(readFileSync(file));
    const before = this.#digest;
    this.#digest = hash.digest('hex');
    return { errors: output.replace(EMITTED, '').trim(), hasWritten: this.#digest !== before };
  }

  close(): void {
    this.#running.abort();
  }

  #tsc(...flags: string[]): Promise<string> {
    this.close();
    const { signal } = (this.#running = new AbortController());
    const args = [this.command, '--pretty', 'false', '--inlineSourceMap', 'false', ...flags];
    return new Promise((resolve) => {
      execFile(process.execPath, args, { signal, maxBuffer: Infinity }, (error, out, err) =>
        resolve(out + err || (error?.message ?? '')),
      );
    });
  }
}
