import type { Readable } from 'node:stream';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import {
  type Broadcaster,
  broadcastingInside,
  findFrame,
  type Query,
  type Repeat,
  type Work,
} from './current-transaction';
import { redirectTransactions } from './join-transactions';
import { type Kind, type Level, type Savepoints, tooLate } from './savepoints';

/** What the runners of one request share. */
export interface Shared {
  readonly dataSource: DataSource;
  readonly savepoints: Savepoints;
  /** Gives every event the same runner and manager, by which subscribers know a transaction. */
  broadcaster?: Broadcaster;
  /** Resolves when the connection has gone back to the pool. */
  readonly ended: Promise<void>;
  isRolledBack: boolean;
}

/**
 * A query runner inside a request's transaction, whose own transactions are savepoints. Once the
 * request has ended, it takes a connection from the data source for each statement or transaction.
 */
export class JoinedRunner {
  readonly runner: QueryRunner;
  readonly #opened: Level[] = [];
  #manager: EntityManager | undefined;
  /** The runner of a transaction that was started after the request's. */
  #later: QueryRunner | undefined;
  #laterDepth = 0;

  constructor(
    private readonly shared: Shared,
    private readonly base: Level,
    /** Only subscribers go on after a rollback. Anything else is left over from the failed work. */
    private readonly outlivesRollback = false,
  ) {
    const real = shared.savepoints.connection.runner;
    const method = (value: unknown): PropertyDescriptor => ({ value, writable: true });
    // Every other method of the real runner sends its statements through these.
    this.runner = Object.create(real, {
      manager: { get: () => this.manager, set: (other: EntityManager) => this.adopt(other) },
      broadcaster: { get: () => this.#later?.broadcaster ?? this.#broadcaster() },
      data: { get: () => real.data, set: (data: object) => (real.data = data) },
      isReleased: { get: () => this.#isRefused },
      isTransactionActive: { get: () => !this.#isOver || this.#later !== undefined },
      connect: method(
        (): unknown => (this.#isOver ? this.#later : real)?.connect() ?? Promise.resolve(),
      ),
      query: method(this.#query),
      stream: method(this.#stream),
      startTransaction: method(this.#start),
      commitTransaction: method(() => this.#end('commitTransaction')),
      rollbackTransaction: method(() => this.#end('rollbackTransaction')),
      release: method(() => this.#endAll('rollbackTransaction')),
      [Symbol.asyncDispose]: method(() => this.#endAll('commitTransaction')),
    }) as QueryRunner;
  }

  get manager(): EntityManager {
    return this.#manager ?? this.adopt(this.shared.dataSource.createEntityManager());
  }

  get #isOver(): boolean {
    return this.shared.savepoints.isEnding;
  }

  get #isRefused(): boolean {
    return this.base.isUndone || (this.shared.isRolledBack && !this.outlivesRollback);
  }

  get #level(): Level {
    return this.shared.savepoints.levelOf(this.#opened.at(-1) ?? this.base);
  }

  /** Makes `manager` the one that sends its queries through this runner. */
  adopt(manager: EntityManager): EntityManager {
    // After the end, two calls of `save()` must not share a runner, and so a transaction.
    const get = (): QueryRunner =>
      this.#isOver && !this.#later
        ? new JoinedRunner(this.shared, this.base, this.outlivesRollback).runner
        : this.runner;
    Object.defineProperty(manager, 'queryRunner', { get, configurable: true });
    redirectTransactions(manager, (work, _, repeat) => this.transaction(work, 'callback', repeat));
    return (this.#manager = manager);
  }

  /** Runs `work` in a savepoint, or in a transaction of its own after the request's end. */
  async transaction<T>(
    work: Work<T>,
    kind: Kind,
    repeat: Repeat = (manager) => manager.transaction(work),
  ): Promise<T> {
    const { savepoints, dataSource } = this.shared;
    const level = this.#isOver ? undefined : await savepoints.open(this.#level, kind);
    if (!level) {
      await this.#awaitEnd();
      return repeat(this.#later?.manager ?? dataSource.manager, work) as Promise<T>;
    }
    try {
      const result = await level.run(() => work(new JoinedRunner(this.shared, level).manager));
      await savepoints.commit(level);
      return result;
    } catch (error) {
      await savepoints.rollBack(level).catch(() => undefined);
      throw error;
    }
  }

  readonly #query: Query = (...args) =>
    this.#send(
      args[0],
      (runner) => (runner.query as Query)(...args),
      async (runner) => {
        try {
          return await (runner.query as Query)(...args);
        } finally {
          await runner.release();
        }
      },
    );

  readonly #stream = (...args: Parameters<QueryRunner['stream']>): Promise<Readable> => {
    const { connection } = this.shared.savepoints;
    return this.#send<Readable>(
      args[0],
      (runner) => (runner === connection.runner ? connection : runner).stream(...args),
      async (runner) => {
        try {
          return (await runner.stream(...args)).once('close', () => void runner.release());
        } catch (error) {
          await runner.release();
          throw error;
        }
      },
    );
  };

  /** Calls `send` with a runner that is in a transaction, or else `alone` with one to release. */
  #send<T>(
    sql: string,
    send: (runner: QueryRunner) => Promise<T>,
    alone: (runner: QueryRunner) => Promise<T>,
  ): Promise<T> {
    const { savepoints, dataSource } = this.shared;
    const late = async (): Promise<T> => {
      await this.#awaitEnd();
      return this.#later ? send(this.#later) : alone(dataSource.createQueryRunner());
    };
    return savepoints.send(this.#level, sql, () => send(savepoints.connection.runner), late);
  }

  readonly #start: QueryRunner['startTransaction'] = async (isolation) => {
    const { savepoints, dataSource } = this.shared;
    const level = this.#isOver ? undefined : await savepoints.open(this.#level, 'runner');
    if (level) return void this.#opened.push(level);
    await this.#awaitEnd();
    const isFirst = !this.#later;
    const later = (this.#later ??= dataSource.createQueryRunner());
    later.data = this.runner.data;
    try {
      await later.startTransaction(isolation);
      this.#laterDepth++;
    } catch (error) {
      if (isFirst) await this.#releaseLater();
      throw error;
    }
  };

  async #end(how: 'commitTransaction' | 'rollbackTransaction'): Promise<void> {
    const { savepoints } = this.shared;
    const isCommit = how === 'commitTransaction';
    const level = this.#opened.at(-1);
    if (this.#later) {
      // A commit that fails is followed by a rollback, which must find the runner still there.
      if (isCommit) await this.#later.commitTransaction();
      try {
        if (!isCommit) await this.#later.rollbackTransaction();
      } finally {
        if (--this.#laterDepth === 0) await this.#releaseLater();
      }
    } else if (level) {
      if (isCommit) await savepoints.commit(level);
      this.#opened.pop();
      if (!isCommit) await savepoints.rollBack(level);
    } else {
      const message = 'An atomic route ended its own transaction. Leave that to @Atomic().';
      throw this.#isOver ? tooLate() : savepoints.refuseCommit(new Error(message));
    }
  }

  async #endAll(how: 'commitTransaction' | 'rollbackTransaction'): Promise<void> {
    while (this.#opened.length > 0 || this.#laterDepth > 0) await this.#end(how);
  }

  async #releaseLater(): Promise<void> {
    const later = this.#later;
    this.#later = undefined;
    await later?.release();
  }

  async #awaitEnd(): Promise<void> {
    await this.shared.ended;
    if (this.#isRefused || this.#opened.length > 0) throw tooLate();
  }

  /** Listeners run in the savepoint of the call that they hear of, wherever that was made. */
  #broadcaster(): Broadcaster {
    return broadcastingInside(this.shared.broadcaster as Broadcaster, () => {
      const level = this.#level;
      return findFrame(() => true) === level ? undefined : level;
    });
  }
}
