import type { QueryRunner } from 'typeorm';
import { findFrame, Frame, type Repeat, type Work } from './current-transaction';
import { isPlainRead } from './plain-read';
import type { RequestConnection } from './request-connection';
import { type Obstacle, StatementQueue } from './statement-queue';

/**
 * How a savepoint is opened: by `transaction(callback)`, by a query runner's `startTransaction()`,
 * or by `allOrNothing()`, which sends no SAVEPOINT if beginning anew would undo just as much.
 */
export type Kind = 'callback' | 'runner' | 'optional';

/** Code that holds a runner often awaits other queries, and a callback's own queries never wait. */
const PATIENCE: Readonly<Record<Kind, number>> = { callback: 3000, optional: 3000, runner: 200 };

/** What a level gives to the direct calls that are made inside it. */
export interface Lender {
  lend(level: Level): QueryRunner;
  nest(level: Level, work: Work, repeat: Repeat): Promise<unknown>;
}

/** The transaction of a request, or one of its savepoints. */
export class Level extends Frame implements Obstacle {
  /** The levels whose writes a rollback of this one would undo. */
  readonly writers = new Set<Level>();
  /** Whether statements from outside have stopped waiting for it, and run inside it. */
  isShared = false;
  isRolledBack = false;

  constructor(
    { runner, database }: RequestConnection,
    private readonly lender: Lender,
    readonly parent?: Level,
    readonly kind: Kind = 'callback',
    /** The depth of its savepoint, which is 0 if it has none. */
    readonly depth = 0,
  ) {
    super(runner, database.ambient, parent);
  }

  get patience(): number {
    return PATIENCE[this.kind];
  }

  get isUndone(): boolean {
    return this.isRolledBack || this.parent?.isUndone === true;
  }

  giveWay(): void {
    this.isShared = true;
  }

  override lend(): QueryRunner {
    return this.lender.lend(this);
  }

  override nest(work: Work, repeat: Repeat): Promise<unknown> {
    return this.lender.nest(this, work, repeat);
  }
}

/**
 * Keeps the savepoints of one request apart. A statement waits while a savepoint that it does not
 * belong to is open. If it has to run there after all, that savepoint's rollback fails the request.
 */
export class Savepoints {
  readonly root: Level;
  /** Whether COMMIT or ROLLBACK is on its way. Work that comes later is not run, but told so. */
  isEnding = false;
  /** The open levels, in the order in which the database has them. */
  readonly #stack: Level[];
  readonly #queue: StatementQueue;
  #refusal: Error | undefined;
  #waitsForRunners = true;

  constructor(
    readonly connection: RequestConnection,
    private readonly lender: Lender,
  ) {
    this.#stack = [(this.root = new Level(connection, lender))];
    this.#queue = new StatementQueue(connection);
  }

  get #top(): Level {
    return this.#stack.at(-1) ?? this.root;
  }

  /** The level of a call that is made now, through a runner that belongs to `own`. */
  levelOf(own: Level): Level {
    const around = findFrame((frame) => frame instanceof Level && frame.runner === own.runner);
    return !own.isUndone && around instanceof Level && this.#indexOf(around) > this.#indexOf(own)
      ? around
      : own;
  }

  /** Like `levelOf`, but takes the code between a runner's start and end to be inside its savepoint. */
  innermost(): Level {
    const isInside = (level: Level, next: Level): boolean =>
      next.kind === 'runner' && next.parent === level;
    const around = this.levelOf(this.root);
    return this.#stack.reduce((level, next) => (isInside(level, next) ? next : level), around);
  }

  /** Sends a statement of `level` in its turn, or calls `late` if the transaction ends first. */
  send<T>(level: Level, sql: string, send: () => Promise<T>, late: () => Promise<T>): Promise<T> {
    return this.#queue.run(this.#obstacleTo(level), async () => {
      if (this.isEnding) return late();
      if (level.isUndone) throw undone();
      const result = await send();
      if (this.#top !== this.root && !isPlainRead(sql)) this.#top.writers.add(level);
      return result;
    });
  }

  /** Opens a savepoint inside `parent`, or resolves to `undefined` if the transaction ends first. */
  open(parent: Level, kind: Kind): Promise<Level | undefined> {
    return this.#queue.runAlone(this.#obstacleTo(parent), async () => {
      if (this.isEnding) return undefined;
      if (parent.isUndone) throw undone();
      const { connection } = this;
      const isNeedless = kind === 'optional' && this.#top === this.root && !connection.hasWritten;
      const depth = isNeedless ? 0 : this.#top.depth + 1;
      if (depth > 0) await connection.begin(depth);
      const level = new Level(connection, this.lender, parent, kind, depth);
      // Waiting in vain for each of many runners in a loop would add up.
      level.isShared = kind === 'runner' && !this.#waitsForRunners;
      this.#stack.push(level);
      return level;
    });
  }

  commit(level: Level): Promise<void> {
    return this.#queue.runAlone(this.#obstacleTo(level), async () => {
      if (this.isEnding) throw tooLate();
      if (level.isUndone) throw undone();
      if (level.depth === 0) await this.connection.checkHealth();
      // Releasing a savepoint below the top would release the later ones too.
      else if (level === this.#top) await this.connection.commit(level.depth);
      const index = this.#indexOf(level);
      this.#remove(index, 1);
      for (const writer of level.writers) this.#stack[index - 1]?.writers.add(writer);
    });
  }

  rollBack(level: Level): Promise<void> {
    return this.#queue.runAlone(this.#obstacleTo(level), async () => {
      if (this.isEnding || !level.isOpen) return;
      level.isRolledBack = true;
      const removed = this.#remove(this.#indexOf(level), Infinity);
      const lost = removed.flatMap((each) => [each, ...each.writers]);
      if (lost.some(({ isUndone }) => !isUndone)) this.refuseCommit(overlapped());
      for (const each of removed) each.isRolledBack = true;
      const { connection } = this;
      await (level.depth > 0 ? connection.rollBack(level.depth) : connection.restart()).catch(
        (error: Error) => Promise.reject(this.refuseCommit(error)),
      );
    });
  }

  /** Has the request fail with `error` if it goes on to commit. */
  refuseCommit(error: Error): Error {
    this.#refusal ??= error;
    return error;
  }

  /** Waits for all work under way, throws if it cannot be committed, and runs `last` alone. */
  settle(last?: () => Promise<void>): Promise<void> {
    return this.#queue.runAlone(this.#obstacleTo(this.root), async () => {
      await this.connection.checkHealth();
      if (this.#refusal) throw this.#refusal;
      if (this.#top !== this.root) throw leftOpen();
      await last?.();
    });
  }

  /** Takes no more work, and waits for the statement that is running. */
  async stop(): Promise<void> {
    this.isEnding = true;
    await this.#queue.runAlone(this.#obstacleTo(this.root), () => Promise.resolve());
  }

  close(): void {
    this.#remove(0, Infinity);
  }

  #remove(index: number, count: number): Level[] {
    const removed = this.#stack.splice(index, count);
    for (const level of removed) {
      if (level.kind === 'runner' && level.isShared) this.#waitsForRunners = false;
      level.close();
    }
    return removed;
  }

  /** Once a savepoint is released, what is left of its work belongs to the level around it. */
  #indexOf(level: Level): number {
    return level.isOpen || !level.parent ? this.#stack.indexOf(level) : this.#indexOf(level.parent);
  }

  #obstacleTo(level: Level): () => Obstacle | undefined {
    return () => {
      if (this.isEnding || level.isUndone) return undefined;
      return this.#stack.slice(this.#indexOf(level) + 1).findLast(({ isShared }) => !isShared);
    };
  }
}

export function tooLate(): Error {
  return new Error('A query came after its atomic route had ended. Await it in the action.');
}

function undone(): Error {
  return new Error('A query came after its nested transaction was rolled back. Await it there.');
}

function overlapped(): Error {
  return new Error(
    'A nested transaction was rolled back, and took writes from outside it along. Between ' +
      "startTransaction() and its end, use only that query runner's manager. Inside " +
      'transaction(), do not wait for queries that were started outside it.',
  );
}

function leftOpen(): Error {
  return new Error(
    'An atomic route ended while a nested transaction was still open. Await transaction(), and ' +
      'end each startTransaction() with commitTransaction() or rollbackTransaction().',
  );
}
