import { AsyncLocalStorage } from 'node:async_hooks';
import type { QueryRunner } from 'typeorm';

/** A transaction or savepoint, as the code that runs inside it finds it. */
export class Frame {
  isOpen = true;
  #lent: QueryRunner | undefined;
  #lastNested: Promise<unknown> = Promise.resolve();

  constructor(
    readonly runner: QueryRunner,
    readonly outer: Frame | undefined,
  ) {}

  /** The runner for a caller who takes it for a new one, and so will release it. */
  get lent(): QueryRunner {
    return (this.#lent ??= new Proxy(this.runner, { get: lentMember }));
  }

  /** Runs nested transactions one after another, because savepoints cannot overlap. */
  nest<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#lastNested.then(work);
    this.#lastNested = result.catch(() => undefined);
    return result;
  }
}

function lentMember(runner: QueryRunner, name: string | symbol): unknown {
  if (name === 'release' || name === Symbol.asyncDispose) return () => Promise.resolve();
  const member: unknown = Reflect.get(runner, name);
  return typeof member === 'function' && name !== 'constructor' ? member.bind(runner) : member;
}

/**
 * Which transaction of one data source the running code is inside. Before Node 24 an enabled
 * AsyncLocalStorage slows every promise of the process, so it is on only while one is open.
 */
export class Ambient {
  readonly #storage = new AsyncLocalStorage<Frame>();
  #open = 0;

  get frame(): Frame | undefined {
    if (this.#open === 0) return undefined;
    let frame = this.#storage.getStore();
    while (frame && !frame.isOpen) frame = frame.outer;
    return frame;
  }

  /** Opens a frame, which `run` can then enter until `close`. */
  open(runner: QueryRunner): Frame {
    const frame = new Frame(runner, this.frame);
    this.#open++;
    return frame;
  }

  run<T>(frame: Frame, work: () => T): T {
    return frame.isOpen ? this.#storage.run(frame, work) : work();
  }

  close(frame: Frame): void {
    frame.isOpen = false;
    if (--this.#open === 0) this.#storage.disable();
  }

  /** Has all that `work` starts use `runner`, until `work` is done. */
  async within<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
    const frame = this.open(runner);
    try {
      return await this.run(frame, work);
    } finally {
      this.close(frame);
    }
  }
}
