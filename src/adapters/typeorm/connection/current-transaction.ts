import { AsyncLocalStorage } from 'node:async_hooks';
import type { EntityManager, QueryRunner } from 'typeorm';

export type Work<T = unknown> = (manager: EntityManager) => Promise<T>;
/** Makes a call of `transaction()` again, with its isolation level, on another manager. */
export type Repeat = (manager: EntityManager, work: Work) => Promise<unknown>;
export type Query = (sql: string, ...rest: unknown[]) => Promise<unknown>;
export type Broadcaster = QueryRunner['broadcaster'];

/** Before Node 24 this slows every promise of the process, so it is on only while a frame is open. */
const storage = new AsyncLocalStorage<Frame>();
const openFrames = new Set<Frame>();

/** A transaction or savepoint, as the code that runs inside it finds it. It is open until `close`. */
export class Frame {
  #lastNested: Promise<unknown> = Promise.resolve();

  constructor(
    readonly runner: QueryRunner,
    /** The data source whose direct calls join the frame, if they do. */
    readonly ambient: Ambient | undefined,
    readonly outer = findFrame(() => true),
  ) {
    openFrames.add(this);
  }

  get isOpen(): boolean {
    return openFrames.has(this);
  }

  /** A runner for a caller who takes it for a new one, and so will release it. */
  lend(): QueryRunner {
    return new Proxy(this.runner, { get: lentMember });
  }

  /** Runs nested transactions one after another, because savepoints cannot overlap. */
  nest(work: Work, repeat: Repeat): Promise<unknown> {
    const result = this.#lastNested.then(() =>
      repeat(this.runner.manager, (inner) =>
        new Frame(this.runner, this.ambient).during(() => work(inner)),
      ),
    );
    this.#lastNested = result.catch(() => undefined);
    return result;
  }

  run<T>(work: () => T): T {
    return this.isOpen ? storage.run(this, work) : work();
  }

  /** Runs `work` inside the frame, and then closes it. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await this.run(work);
    } finally {
      this.close();
    }
  }

  close(): void {
    if (openFrames.delete(this) && openFrames.size === 0) storage.disable();
  }
}

function lentMember(runner: QueryRunner, name: string | symbol): unknown {
  if (name === 'release' || name === Symbol.asyncDispose) return () => Promise.resolve();
  const member: unknown = Reflect.get(runner, name);
  return typeof member === 'function' && name !== 'constructor' ? member.bind(runner) : member;
}

/** The innermost open frame around the running code that passes `test`. */
export function findFrame(test: (frame: Frame) => boolean): Frame | undefined {
  let frame = openFrames.size > 0 ? storage.getStore() : undefined;
  while (frame && !(frame.isOpen && test(frame))) frame = frame.outer;
  return frame;
}

/** Has entity listeners and subscribers run inside the frame that `frameOf` gives, if it gives one. */
export function broadcastingInside(
  broadcaster: Broadcaster,
  frameOf: () => Frame | undefined,
): Broadcaster {
  return new Proxy(broadcaster, {
    get(target, name): unknown {
      const member: unknown = Reflect.get(target, name);
      const frame = typeof member === 'function' && name !== 'constructor' && frameOf();
      if (!frame) return member;
      return (...args: unknown[]) => frame.run((): unknown => member.apply(target, args));
    },
  });
}

/** Which transaction the direct calls of one data source join. */
export class Ambient {
  get frame(): Frame | undefined {
    return findFrame(({ ambient }) => ambient === this);
  }

  /** The runners that calls are joining at this moment, anywhere in the process. */
  get runners(): Set<QueryRunner> {
    const frames = [...openFrames].filter(({ ambient }) => ambient === this);
    return new Set(frames.map(({ runner }) => runner));
  }

  /** Has all that `work` starts use `runner`, until `work` is done. */
  within<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
    return new Frame(runner, this).during(work);
  }
}
