import { setImmediate as nextTurn } from 'node:timers/promises';
import type { EntityManager, QueryRunner } from 'typeorm';
import type { Database } from '../database';
import type { Frame } from './current-transaction';
import { nestTransactions } from './join-transactions';
import { isPlainRead } from './plain-read';
import { hasRolledBack, RESTART } from './sqlite-connection';

type Isolation = Parameters<QueryRunner['startTransaction']>[0];
type Query = (sql: string, ...rest: unknown[]) => Promise<unknown>;

/** Gives the error to throw in place of the database's, if it knows the cause. */
type Explanation = (error: unknown) => Error | undefined;

const OPENING = /^(?:(?:START|BEGIN|SET) TRANSACTION|PRAGMA read_uncommitted)/;
const MYSQL_DEADLOCK = 1213;

/** One request's transaction. It has its manager at once, and a connection only during `run`. */
export class Transaction {
  /** Works as the data source's own before `run` and after a commit, and not after a rollback. */
  readonly manager: EntityManager;
  readonly #running = new Set<Promise<unknown>>();
  readonly #explanations: Explanation[] = [];
  readonly #opening: string[] = [];
  #hasWritten = false;
  #hasRestarted = false;
  #hasRun = false;
  #isDoomed = false;
  #isOver = false;
  #unwatched: Query | undefined;
  /** The first statement that failed, whether or not the action caught the error. */
  #failure: unknown;
  /** Whether the database has rolled back by itself, so that more statements would each commit. */
  #isLost = false;
  /** Tells the queries of subscribers to the rollback from those of work that is left over. */
  #rollingBack: Frame | undefined;

  constructor(
    private readonly database: Database,
    private readonly report: (error: unknown) => void,
  ) {
    this.manager = database.dataSource.createEntityManager();
    nestTransactions(this.manager, database.ambient, database.dialect === 'sqlite');
  }

  get isDoomed(): boolean {
    return this.#isDoomed;
  }

  /** Whether it is open, has sent nothing that may have written, and holds every lock it took. */
  get isUntouched(): boolean {
    return this.manager.queryRunner !== undefined && !this.#hasWritten && !this.#hasRestarted;
  }

  /** Undoes the writes of `work` if it throws. That needs no savepoint while nothing is to be kept. */
  async allOrNothing<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    const runner = this.manager.queryRunner;
    if (!runner || this.#hasWritten) return this.manager.transaction(work);
    try {
      return await work(this.manager);
    } catch (error) {
      this.#hasRestarted = true;
      const again = this.database.dialect === 'sqlite' ? [RESTART] : ['ROLLBACK', ...this.#opening];
      if (this.#isLost) throw error;
      this.#isLost = true;
      await Promise.allSettled(this.#running);
      for (const sql of again) await this.#unwatched?.(sql);
      [this.#isLost, this.#hasWritten, this.#failure] = [false, false, undefined];
      throw error;
    }
  }

  /** Has `run` roll back even though its work ends well. */
  doom(): void {
    this.#isDoomed = true;
  }

  /** For a write that a deferred constraint may yet refuse. */
  explainRefusedCommit(explanation: Explanation): void {
    this.#explanations.push(explanation);
  }

  /** Commits what `work` does, unless it throws or the transaction is doomed. */
  async run(work: () => Promise<void>): Promise<void> {
    if (this.#hasRun) throw new Error('Middleware ran an atomic route twice in one request.');
    const { ambient, dataSource } = this.database;
    // Not the data source's method, which would join a transaction that the request arrived in.
    const runner = dataSource.driver.createQueryRunner('master');
    nestTransactions(dataSource.createEntityManager(runner), ambient, false);
    this.#watch(runner);
    this.#hasRun = true;
    let isCommitted = false;
    try {
      await ambient.within(runner, async () => {
        await runner.startTransaction(isolationFor(this.database));
        Object.assign(this.manager, { queryRunner: runner });
        await work();
        if (this.#isDoomed) return;
        await this.#commit(runner);
        isCommitted = true;
        Object.assign(this.manager, { queryRunner: undefined });
      });
    } finally {
      this.#isOver = true;
      await Promise.allSettled(this.#running);
      if (!isCommitted) await this.#rollBack(runner);
      await runner.release();
      // SQLite's runners do not say so themselves, and a lazy relation would go on using this one.
      Object.assign(runner, { isReleased: true });
    }
  }

  #watch(runner: QueryRunner): void {
    const query = (this.#unwatched = runner.query.bind(runner) as Query);
    const watched: Query = (sql, ...rest) => {
      const isSubscriber = this.#rollingBack && this.#rollingBack === this.database.ambient.frame;
      if (sql === 'ROLLBACK' || isSubscriber) return query(sql, ...rest);
      if (this.#isLost) return Promise.reject(this.#rolledBackByDatabase());
      if (this.#isOver) return Promise.reject(tooLate());
      if (!this.manager.queryRunner && OPENING.test(sql)) this.#opening.push(sql);
      else this.#hasWritten ||= !isPlainRead(sql, rest[1]);
      const result = query(sql, ...rest)
        .catch((error: unknown) => this.#noteFailure(error))
        .finally(() => this.#running.delete(result));
      this.#running.add(result);
      return result;
    };
    runner.query = watched as QueryRunner['query'];
  }

  async #noteFailure(error: unknown): Promise<never> {
    const { dialect, dataSource } = this.database;
    const isLost =
      dialect === 'sqlite'
        ? this.manager.queryRunner?.isTransactionActive && (await hasRolledBack(dataSource))
        : dialect === 'mysql' && (error as { errno?: unknown }).errno === MYSQL_DEADLOCK;
    if (isLost) this.#isLost = true;
    if (isLost || this.#failure === undefined) this.#failure = error;
    throw error;
  }

  async #commit(runner: QueryRunner): Promise<void> {
    // A `save()` that nobody awaits must not be cut in two.
    do {
      await Promise.allSettled(this.#running);
      await nextTurn();
    } while (this.#running.size > 0);
    if (!runner.isTransactionActive) {
      throw new Error('An atomic route ended its own transaction. Leave that to @Atomic().');
    }
    if (this.#failure !== undefined && this.database.dialect === 'postgres') {
      // After an error outside a savepoint, PostgreSQL takes COMMIT for ROLLBACK without a word.
      await runner.query('SELECT 1').catch(() => Promise.reject(this.#rolledBackByDatabase()));
    }
    try {
      await outermost(runner).commitTransaction();
    } catch (error) {
      if (runner.isTransactionActive) {
        throw this.#explanations.map((explain) => explain(error)).find(Boolean) ?? error;
      }
      // The rows are in, and the client must hear so. It was a subscriber that failed afterwards.
      this.report(error);
    }
  }

  async #rollBack(runner: QueryRunner): Promise<void> {
    if (!runner.isTransactionActive || runner.isReleased) return;
    const { ambient } = this.database;
    const frame = (this.#rollingBack = ambient.open(runner));
    try {
      await ambient.run(frame, () => outermost(runner).rollbackTransaction());
    } catch (error) {
      if (this.manager.queryRunner) this.report(error);
      // A subscriber may have stopped it, and the connection must not go back with work pending.
      if (runner.isTransactionActive) await runner.query('ROLLBACK').catch(() => undefined);
    } finally {
      ambient.close(frame);
    }
  }

  #rolledBackByDatabase(): Error {
    return new Error(
      'The database gave up the transaction after an error that the route caught. Let the error ' +
        'through, or run a statement that may fail inside manager.transaction().',
      { cause: this.#failure },
    );
  }
}

/**
 * At MySQL's default level, reads after a lock still see the rows as they were before the wait for
 * it, so the second of two edits would work out its links from what the first has replaced.
 */
function isolationFor({ dialect, dataSource }: Database): Isolation {
  const { isolationLevel } = dataSource.options as { isolationLevel?: Isolation };
  return dialect === 'mysql' ? (isolationLevel ?? 'READ COMMITTED') : undefined;
}

/** Makes the next commit or rollback that of the whole transaction, whatever savepoints are open. */
function outermost(runner: QueryRunner): QueryRunner {
  return Object.assign(runner, { transactionDepth: 1 });
}

function tooLate(): Error {
  return new Error('A query came after its atomic route had ended. Await it in the action.');
}
