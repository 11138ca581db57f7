import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { QueryRunner } from 'typeorm';
import { isRepeated } from '../../../shortcuts/typeorm/kept-statements';
import { mayWait, waitingMark } from '../../../shortcuts/typeorm/postgres-begin';
import type { Database } from '../database';
import { type Broadcaster, broadcastingInside, Frame, type Query } from './current-transaction';
import { isPlainRead } from './plain-read';
import { rollBackLeftovers } from './plain-transactions';

const DONE = Promise.resolve();

type Isolation = Parameters<QueryRunner['startTransaction']>[0];

/**
 * The connection of an atomic route. It begins and ends the transaction (depth 0) and its
 * savepoints without firing TypeORM's events, and tracks whether statements have written or failed.
 */
export class RequestConnection {
  readonly runner: QueryRunner;
  /** Whether a rollback might undo anything more than row locks. */
  hasWritten = false;
  hasRestarted = false;
  /** Whether it has sent a statement other than a compiled one, which may be the app's own. */
  hasOthersWork = false;
  /** When a statement last ended, or a savepoint was opened without one. */
  activeAt = 0;
  readonly #running = new Set<Promise<unknown>>();
  readonly #unreadStreams = new Set<() => void>();
  readonly #query: Query;
  /** The frame for query subscribers. They skip the queue, because their query waits for them. */
  readonly #querying: Frame;
  /** The first statement that failed, whether or not the action caught the error. */
  #failure: unknown;
  /** Whether the database has rolled back by itself. Further statements would each commit. */
  #isLost = false;

  /** @param isJoinable whether the queries of subscribers join the transaction */
  constructor(
    readonly database: Database,
    isJoinable = true,
  ) {
    const { dataSource, transactions } = database;
    // The data source's own method would join a transaction that surrounds the request.
    const runner = (this.runner = dataSource.driver.createQueryRunner('master'));
    dataSource.createEntityManager(runner);
    this.#query = runner.query.bind(runner) as Query;
    const watched: Query = (sql, ...rest) => {
      if (this.#isLost && sql !== 'ROLLBACK') return Promise.reject(this.#rolledBackByDatabase());
      // Only query builders ask for a structured result. Raw SQL always counts as a write.
      this.hasWritten ||= rest[1] !== true || !isPlainRead(sql);
      this.hasOthersWork ||= !isRepeated(rest[0]);
      this.bufferStreams();
      if (mayWait(sql, dataSource)) rest[0] ??= waitingMark();
      return this.#watch(this.#query(sql, ...rest));
    };
    runner.query = watched as QueryRunner['query'];
    this.#querying = new Frame(runner, transactions);
    const events = withoutTransactionEvents(runner);
    if (!isJoinable) return;
    const broadcaster = broadcastingInside(events, () =>
      dataSource.subscribers.length > 0 ? this.#querying : undefined,
    );
    Object.assign(runner, { broadcaster });
  }

  get isIdle(): boolean {
    return this.#running.size === 0;
  }

  /** Waits for the statements that are running now. */
  async drain(): Promise<void> {
    this.bufferStreams();
    await Promise.allSettled(this.#running);
  }

  /** Reads the rest of each open stream into memory, because a stream blocks the connection. */
  bufferStreams(): void {
    for (const buffer of this.#unreadStreams) buffer();
  }

  /** Streams rows as fast as they are read, until another statement needs the connection. */
  async stream(...args: Parameters<QueryRunner['stream']>): Promise<Readable> {
    if (this.#isLost) throw this.#rolledBackByDatabase();
    this.hasWritten ||= !isPlainRead(args[0]);
    this.hasOthersWork = true;
    this.bufferStreams();
    const opening: Promise<Readable> = this.runner.stream(...args);
    let isBuffering = false;
    const buffer = (): void => {
      isBuffering = true;
      this.#unreadStreams.delete(buffer);
      opening.then((source) => source.resume(), ignore);
    };
    this.#unreadStreams.add(buffer);
    this.#watch(opening.then((source) => finished(source))).catch(ignore);

    const source = await opening;
    const rows = new Readable({
      objectMode: true,
      read: () => void source.resume(),
      destroy: (error, done) => (source.destroy(), done(error)),
    });
    for (const name of ['fields', 'result']) {
      source.on(name, (...values: unknown[]) => rows.emit(name, ...values));
    }
    source.on('data', (row) => void (rows.push(row) || isBuffering || source.pause()));
    source.on('end', () => rows.push(null)).on('error', (error) => rows.destroy(error));
    return rows.on('error', ignore);
  }

  async begin(depth: number): Promise<void> {
    await this.#at(depth).startTransaction(depth === 0 ? isolationFor(this.database) : undefined);
    if (depth === 0) this.hasWritten = this.hasOthersWork = false;
  }

  commit(depth: number): Promise<void> {
    return this.#at(depth + 1).commitTransaction();
  }

  async rollBack(depth: number): Promise<void> {
    await this.#at(depth + 1).rollbackTransaction();
    if (!this.#isLost) this.#failure = undefined;
  }

  /** Rolls the whole transaction back, and begins a new one. */
  async restart(): Promise<void> {
    this.hasRestarted = true;
    const { restartStatement } = this.database.dialect;
    try {
      if (restartStatement) await this.runner.query(restartStatement);
      else await this.rollBack(0).then(() => this.begin(0));
    } catch (error) {
      this.#isLost = true;
      throw error;
    }
    [this.hasWritten, this.#failure] = [false, undefined];
  }

  /** Throws if the database has discarded writes that the route believes it has made. */
  async checkHealth(): Promise<void> {
    if (this.#isLost) throw this.#rolledBackByDatabase();
    if (this.#failure === undefined || !this.database.dialect.abortsOnError) return;
    // If the error aborted the transaction, this statement fails, whereas COMMIT would not.
    await this.runner.query('SELECT 1').catch(() => Promise.reject(this.#rolledBackByDatabase()));
    this.#failure = undefined;
  }

  async release(): Promise<void> {
    this.#querying.close();
    if (!this.database.dialect.hasOneConnection) await rollBackLeftovers(this.runner, this.#query);
    await this.runner.release();
  }

  /** Sets the depth from which TypeORM decides on BEGIN or SAVEPOINT, and names the savepoint. */
  #at(transactionDepth: number): QueryRunner {
    (this.runner as { transactionDepth?: number }).transactionDepth = transactionDepth;
    return this.runner;
  }

  #watch(statement: Promise<unknown>): Promise<unknown> {
    const end = (value?: unknown): unknown => {
      this.#running.delete(result);
      this.activeAt = performance.now();
      return value;
    };
    const result = statement.then(end, (error: unknown) => this.#noteFailure(error).finally(end));
    this.#running.add(result);
    return result;
  }

  async #noteFailure(error: unknown): Promise<never> {
    const { hasRolledBack } = this.database.dialect;
    const isLost = hasRolledBack && (await hasRolledBack(error, this.runner));
    if (isLost) this.#isLost = true;
    if (isLost || this.#failure === undefined) this.#failure = error;
    this.hasWritten = true;
    throw error;
  }

  #rolledBackByDatabase(): Error {
    return new Error(
      'The database gave up the transaction after an error that the route caught. Let the error ' +
        'through, or run a statement that may fail inside manager.transaction().',
      { cause: this.#failure },
    );
  }
}

function ignore(): void {}

function withoutTransactionEvents({ broadcaster, connection }: QueryRunner): Broadcaster {
  const broadcast = broadcaster.broadcast.bind(broadcaster) as Query;
  // V8 would keep a function that is assigned straight to a property, and its request, for long.
  const filtered: Query = (event, ...args) =>
    event.includes('Transaction') ||
    (event === 'BeforeQuery' && connection.subscribers.length === 0)
      ? DONE
      : broadcast(event, ...args);
  broadcaster.broadcast = filtered as Broadcaster['broadcast'];
  return broadcaster;
}

function isolationFor({ dialect, dataSource }: Database): Isolation {
  const { isolationLevel } = dataSource.options as { isolationLevel?: Isolation };
  return dialect.isolationLevel && (isolationLevel ?? dialect.isolationLevel);
}
