import type { QueryRunner } from 'typeorm';
import { findFrame, Frame, type Repeat, type Work } from './current-transaction';
import { isPlainRead } from './plain-read';
import type { RequestConnection } from './request-connection';
import { type Blocker, StatementQueue } from './statement-queue';

/**
 * How a savepoint was opened: by `transaction(callback)`, by a query runner's `startTransaction()`,
 * or by `allOrNothing()`. The last sends no SAVEPOINT if restarting the transaction would do.
 */
export type Kind = 'callback' | 'runner' | 'optional';

/**
 * How many milliseconds an idle savepoint blocks statements from outside it. A runner's is short,
 * because the code that holds a runner often awaits such a statement itself.
 */
const TIMEOUTS: Readonly<Record<Kind, number>> = { callback: 3000, optional: 3000, runner: 200 };

/** Makes the `JoinedRunner` for the calls inside a level. */
type Join = (level: Level) => {
  readonly runner: QueryRunner;
  transaction(work: Work, kind: Kind, repeat: Repeat): Promise<unknown>;
};

/** The transaction of a request, or one of its savepoints. */
export class Level extends Frame implements Blocker {
  /** The levels whose writes a rollback of this one would undo. */
  readonly writers = new Set<Level>();
  /** Whether statements from outside have stopped waiting for it, and now run inside it. */
  isShared = false;
  isRolledBack = false;

  constructor(
    { runner, database }: RequestConnection,
    private readonly join: Join,
    readonly parent?: Level,
    readonly kind: Kind = 'callback',
    /** The depth of its savepoint, which is 0 if it has none. */
    readonly depth = 0,
  ) {
    super(runner, database.transactions, parent);
  }

  get timeout(): number {
    return TIMEOUTS[this.kind];
  }

  get isUndone(): boolean {
    return this.isRolledBack || this.parent?.isUndone === true;
  }

  stopBlocking(): void {
    this.isShared = true;
  }

  override borrowRunner(): QueryRunner {
    return this.join(this).runner;
  }

  override nest(work: Work, repeat: Repeat): Promise<unknown> {
    return this.join(this).transaction(work, 'callback', repeat);
  }
}

/**
 * Keeps the savepoints of one request apart. A statement waits while a savepoint that it does not
 * belong to is open. If the wait times out, the statement runs inside that savepoint, and rolling
 * the savepoint back then fails the whole request.
 */
export class Savepoints {
  readonly root: Level;
  /** Whether the final COMMIT or ROLLBACK has started. Later work cannot join the transaction. */
  isEnding = false;
  /** The open levels, in the order in which the database has them. */
  readonly #stack: Level[];
  readonly #queue: StatementQueue;
  #refusal: Error | undefined;
  #waitsForRunners = true;

  constructor(
    readonly connection: RequestConnection,
    private readonly join: Join,
  ) {
    this.#stack = [(this.root = new Level(connection, join))];
    this.#queue = new StatementQueue(connection);
  }

  get #top(): Level {
    return this.#stack.at(-1) ?? this.root;
  }

  /** The level that a call belongs to, when it is made through a runner of the level `own`. */
  levelOf(own: Level): Level {
    const around = findFrame((frame) => frame instanceof Level && frame.runner === own.runner);
    return !own.isUndone && around instanceof Level && this.#indexOf(around) > this.#indexOf(own)
      ? around
      : own;
  }

  /** The running code's level. Code after a runner's `startTransaction()` counts as inside it. */
  innermost(): Level {
    const isInside = (level: Level, next: Level): boolean =>
      next.kind === 'runner' && next.parent === level;
    const around = this.levelOf(this.root);
    return this.#stack.reduce((level, next) => (isInside(level, next) ? next : level), around);
  }

  /** Sends a statement once nothing blocks it, or calls `late` if the transaction ends first. */
  send<T>(level: Level, sql: string, send: () => Promise<T>, late: () => Promise<T>): Promise<T> {
    return this.#queue.run(this.#blockerOf(level), async () => {
      if (this.isEnding) return late();
      if (level.isUndone) throw undone();
      const result = await send();
      if (this.#top !== this.root && !isPlainRead(sql)) this.#top.writers.add(level);
      return result;
    });
  }

  /** Opens a savepoint inside `parent`. Returns `undefined` if the transaction ends first. */
  open(parent: Level, kind: Kind): Promise<Level | undefined> {
    return this.#queue.runAlone(this.#blockerOf(parent), async () => {
      if (this.isEnding) return undefined;
      if (parent.isUndone) throw undone();
      const { connection } = this;
      const isNeedless = kind === 'optional' && this.#top === this.root && !connection.hasWritten;
      const depth = isNeedless ? 0 : this.#top.depth + 1;
      if (depth > 0) await connection.begin(depth);
      const level = new Level(connection, this.join, parent, kind, depth);
      // Once one runner has timed out, others do not block: in a loop, the waits would add up.
      level.isShared = kind === 'runner' && !this.#waitsForRunners;
      this.#stack.push(level);
      return level;
    });
  }

  commit(level: Level): Promise<void> {
    return this.#queue.runAlone(this.#blockerOf(level), async () => {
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
    return this.#queue.runAlone(this.#blockerOf(level), async () => {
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

  /** Makes the request fail with `error` if it tries to commit. */
  refuseCommit(error: Error): Error {
    this.#refusal ??= error;
    return error;
  }

  /** Waits for pending work, throws if it cannot be committed, and then runs `last` alone. */
  settle(last?: () => Promise<void>): Promise<void> {
    return this.#queue.runAlone(this.#blockerOf(this.root), async () => {
      await this.connection.checkHealth();
      if (this.#refusal) throw this.#refusal;
      if (this.#top !== this.root) throw leftOpen();
      await last?.();
    });
  }

  /** Takes no more work, and waits for the statement that is running. */
  async stop(): Promise<void> {
    this.isEnding = true;
    await this.#queue.runAlone(this.#blockerOf(this.root), () => Promise.resolve());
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

  /** The level's place in the stack. A released savepoint counts as the level around it. */
  #indexOf(level: Level): number {
    return level.isOpen || !level.parent ? this.#stack.indexOf(level) : this.#indexOf(level.parent);
  }

  #blockerOf(level: Level): () => Blocker | undefined {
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
