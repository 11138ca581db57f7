import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { EntityManager, QueryRunner } from 'typeorm';

export type Work<T = unknown> = (manager: EntityManager) => Promise<T>;
/** Repeats a call of `transaction()`, with the same isolation level, on another manager. */
export type Repeat = (manager: EntityManager, work: Work) => Promise<unknown>;
export type Query = (sql: string, ...rest: unknown[]) => Promise<unknown>;
export type Broadcaster = QueryRunner['broadcaster'];

/**
 * What the promises inside a frame keep of it. pg's promises often last until a major collection,
 * so a closed frame is taken out, or its whole request would last as long.
 */
interface Link {
  frame: Frame | undefined;
  readonly outer: Link | undefined;
}

/** Before Node 24 this slows down every promise, so it is enabled only while a frame is in use. */
const storage = new AsyncLocalStorage<Link>();
/** Not a `Set`, whose discarded tables would keep finished requests until a major collection. */
const openFrames: Frame[] = [];
/** How many of those have had code run inside them. The others are there for `abandon()`. */
let framesInUse = 0;

/** An open transaction or savepoint. Code that runs inside it can find it with `findFrame`. */
export class Frame {
  readonly #link: Link;
  #lastNested: Promise<unknown> | undefined;
  /** Its place in `openFrames`, or -1 once it is closed. */
  #index = openFrames.push(this) - 1;
  #isInUse = false;

  constructor(
    readonly runner: QueryRunner,
    /** The context of the data source whose direct calls join this frame, if any do. */
    readonly context: TransactionContext | undefined,
    outer = findFrame(() => true),
  ) {
    this.#link = { frame: this, outer: outer && outer.#link };
  }

  get isOpen(): boolean {
    return this.#index >= 0;
  }

  /** Returns the frame's runner for a `createQueryRunner()` call. Its `release()` does nothing. */
  borrowRunner(): QueryRunner {
    return new Proxy(this.runner, { get: borrowedMember });
  }

  /** Runs nested transactions one after another, because savepoints cannot overlap. */
  nest(work: Work, repeat: Repeat): Promise<unknown> {
    const result = Promise.resolve(this.#lastNested).then(() =>
      repeat(this.runner.manager, (inner) =>
        new Frame(this.runner, this.context).during(() => work(inner)),
      ),
    );
    this.#lastNested = result.catch(() => undefined);
    return result;
  }

  run<T>(work: () => T): T {
    if (!this.isOpen) return work();
    if (!this.#isInUse) framesInUse++;
    this.#isInUse = true;
    return storage.run(this.#link, work);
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
    if (!this.isOpen) return;
    const last = openFrames.pop() as Frame;
    if (last !== this) openFrames[(last.#index = this.#index)] = last;
    this.#index = -1;
    this.#link.frame = undefined;
    if (this.#isInUse && --framesInUse === 0) storage.disable();
  }
}

function borrowedMember(runner: QueryRunner, name: string | symbol): unknown {
  if (name === 'release' || name === Symbol.asyncDispose) return () => Promise.resolve();
  const member: unknown = Reflect.get(runner, name);
  return typeof member === 'function' && name !== 'constructor' ? member.bind(runner) : member;
}

/** The innermost open frame around the running code that passes `test`. */
export function findFrame(test: (frame: Frame) => boolean): Frame | undefined {
  let link = framesInUse > 0 ? storage.getStore() : undefined;
  while (link && !(link.frame && test(link.frame))) link = link.outer;
  return link?.frame;
}

/** Makes listeners and subscribers run inside the frame that `frameOf` returns, if any. */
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

/** Tells which transaction a direct call on one data source should join. */
export class TransactionContext {
  get frame(): Frame | undefined {
    return findFrame(({ context }) => context === this);
  }

  /** Makes every query that `work` starts use `runner`. */
  within<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
    return new Frame(runner, this).during(work);
  }

  /**
   * Rolls back every open transaction before the process exits, because disposal may need their
   * locks. The code inside them is left waiting: its next statement would commit by itself.
   */
  async abandon(): Promise<void> {
    const frames = openFrames.filter(({ context }) => context === this);
    const queries = [...new Set(frames.map(({ runner }) => runner))].map((runner) => {
      const query = runner.query.bind(runner) as Query;
      runner.query = (() => new Promise(() => undefined)) as QueryRunner['query'];
      return query;
    });
    // Lets statements that are already on their way reach the driver. They may never return.
    await sleep(20);
    for (const query of queries) query('ROLLBACK').catch(() => undefined);
  }
}
