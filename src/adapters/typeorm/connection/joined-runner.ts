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
import { overlayRunner, type RunnerState } from './runner-overlay';
import { type Kind, type Level, type Savepoints, tooLate } from './savepoints';

const RUNNER = Symbol('runner');
type Adopted = EntityManager & { [RUNNER]: () => QueryRunner };

/** All managers share this getter. With one of its own, V8 would make each a slow kind of object. */
const QUERY_RUNNER = {
  get(this: Adopted): QueryRunner {
    return this[RUNNER]();
  },
  configurable: true,
};

/** What all the runners of one request have in common. */
export interface RequestState {
  readonly dataSource: DataSource;
  readonly savepoints: Savepoints;
  /** Passes one runner and manager to every event. Subscribers identify a transaction by them. */
  readonly events: () => Broadcaster;
  /** Resolves when the connection has gone back to the pool. */
  readonly ended: Promise<void>;
  isRolledBack: boolean;
}

/**
 * A query runner inside a request's transaction, whose own transactions are savepoints. Once the
 * request has ended, it takes a connection from the data source for each statement or transaction.
 */
export class JoinedRunner implements RunnerState {
  #runner: QueryRunner | undefined;
  readonly #opened: Level[] = [];
  #manager: EntityManager | undefined;
  /** The runner of a transaction that was started after the request's. */
  #later: QueryRunner | undefined;
  #laterDepth = 0;

  constructor(
    private readonly state: RequestState,
    private readonly base: Level,
    /** True for subscribers. Any other query after a rollback is left over from the failed work. */
    private readonly outlivesRollback = false,
  ) {}

  get runner(): QueryRunner {
    const real = this.state.savepoints.connection.runner;
    return (this.#runner ??= overlayRunner(real, this, {
      connect: (): unknown => (this.#isOver ? this.#later : real)?.connect() ?? Promise.resolve(),
      query: this.#query,
      stream: this.#stream,
      startTransaction: this.#start,
      commitTransaction: () => this.#end('commitTransaction'),
      rollbackTransaction: () => this.#end('rollbackTransaction'),
      release: () => this.#endAll('rollbackTransaction'),
      [Symbol.asyncDispose]: () => this.#endAll('commitTransaction'),
    }));
  }

  get broadcaster(): Broadcaster {
    return this.#later?.broadcaster ?? this.#broadcaster();
  }

  get isTransactionActive(): boolean {
    return !this.#isOver || this.#later !== undefined;
  }

  get manager(): EntityManager {
    return this.#manager ?? this.adopt(this.state.dataSource.createEntityManager());
  }

  get #isOver(): boolean {
    return this.state.savepoints.isEnding;
  }

  get isReleased(): boolean {
    return this.base.isUndone || (this.state.isRolledBack && !this.outlivesRollback);
  }

  get #level(): Level {
    return this.state.savepoints.levelOf(this.#opened.at(-1) ?? this.base);
  }

  /** Makes `manager` the one that sends its queries through this runner. */
  adopt(manager: EntityManager): EntityManager {
    // After the request, each call gets a new runner, so that two `save()` calls stay apart.
    const runnerNow = (): QueryRunner =>
      this.#isOver && !this.#later
        ? new JoinedRunner(this.state, this.base, this.outlivesRollback).runner
        : this.runner;
    (manager as Adopted)[RUNNER] = runnerNow;
    Object.defineProperty(manager, 'queryRunner', QUERY_RUNNER);
    redirectTransactions(manager, (work, _, repeat) => this.transaction(work, 'callback', repeat));
    return (this.#manager = manager);
  }

  /** Runs `work` in a savepoint, or in a transaction of its own after the request's end. */
  async transaction<T>(
    work: Work<T>,
    kind: Kind,
    repeat: Repeat = (manager) => manager.transaction(work),
  ): Promise<T> {
    const { savepoints, dataSource } = this.state;
    const level = this.#isOver ? undefined : await savepoints.open(this.#level, kind);
    if (!level) {
      await this.#awaitEnd();
      return repeat(this.#later?.manager ?? dataSource.manager, work) as Promise<T>;
    }
    try {
      const result = await level.run(() => work(new JoinedRunner(this.state, level).manager));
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
    const { connection } = this.state.savepoints;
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

  /** Calls `send` if there is a transaction. Otherwise calls `alone`, which releases its runner. */
  #send<T>(
    sql: string,
    send: (runner: QueryRunner) => Promise<T>,
    alone: (runner: QueryRunner) => Promise<T>,
  ): Promise<T> {
    const { savepoints, dataSource } = this.state;
    const late = async (): Promise<T> => {
      await this.#awaitEnd();
      return this.#later ? send(this.#later) : alone(dataSource.createQueryRunner());
    };
    return savepoints.send(this.#level, sql, () => send(savepoints.connection.runner), late);
  }

  readonly #start: QueryRunner['startTransaction'] = async (isolation) => {
    const { savepoints, dataSource } = this.state;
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
    const { savepoints } = this.state;
    const isCommit = how === 'commitTransaction';
    const level = this.#opened.at(-1);
    if (this.#later) {
      // If the commit throws, the runner is kept for the rollback that follows.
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
    await this.state.ended;
    if (this.isReleased || this.#opened.length > 0) throw tooLate();
  }

  /** Runs listeners inside the savepoint of the call that triggered them. */
  #broadcaster(): Broadcaster {
    return broadcastingInside(this.state.events(), () => {
      const level = this.#level;
      return findFrame(() => true) === level ? undefined : level;
    });
  }
}
