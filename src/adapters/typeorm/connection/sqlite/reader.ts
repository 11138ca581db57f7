import type { Driver, QueryRunner } from 'typeorm';
import { isBusy } from './native-connection';

interface FileDriver extends Driver {
  databaseConnection: { configure?(option: string, value: number): void };
  queryRunner?: unknown;
  readonly attachedDatabases?: object;
  createDatabaseConnection(): Promise<FileDriver['databaseConnection']>;
}

/** A SELECT whose answer does not depend on the connection that it is made on. */
const PLAIN_READ = /^\s*SELECT\b(?![^]*(?:last_insert_rowid|changes)\s*\()/i;

/**
 * A second connection to a SQLite file, so that reads see committed data without waiting for the
 * open transaction. It is opened the first time that a read would have to wait.
 */
export class SqliteReader {
  readonly #statements = new Map<string, unknown>();
  #opening: Promise<FileDriver> | undefined;
  #isUsable: boolean;

  constructor(
    private readonly driver: Driver,
    private readonly Runner: RunnerClass,
  ) {
    const { database } = driver.options as { database?: unknown };
    const isFile = typeof database === 'string' && !/^(:memory:$|file:|$)/.test(database);
    const attached = Object.keys((driver as FileDriver).attachedDatabases ?? {});
    this.#isUsable = isFile && attached.length === 0;
  }

  accepts(sql: string): boolean {
    return this.#isUsable && PLAIN_READ.test(sql);
  }

  /** Rejects during a commit, and for a temporary table. The caller then waits for the lock. */
  async read(caller: SqliteRunner, ...query: Parameters<SqliteRunner['query']>): Promise<unknown> {
    const runner = new this.Runner(await (this.#opening ??= this.#open()));
    const { broadcaster, data } = caller;
    Object.assign(runner, { broadcaster, data, stmtCache: this.#statements });
    return runner.query(...query);
  }

  async close(): Promise<void> {
    const opening = this.#opening;
    this.#opening = undefined;
    const twin = await opening?.catch(() => undefined);
    this.#statements.clear();
    // The twin inherits the driver's own `disconnect`, which is what calls this method.
    if (twin) await (Object.getPrototypeOf(this.driver) as Driver).disconnect.call(twin);
  }

  async #open(): Promise<FileDriver> {
    const twin = Object.create(this.driver) as FileDriver;
    // It never waits for a lock, which this very process may hold.
    const options = { timeout: 0, busyTimeout: 0, busyErrorRetry: 0, enableWAL: false };
    Object.assign(twin, { options: { ...this.driver.options, ...options } });
    try {
      twin.databaseConnection = await twin.createDatabaseConnection();
      twin.databaseConnection.configure?.('busyTimeout', 0);
      return twin;
    } catch (error) {
      this.#opening = undefined;
      this.#isUsable = isBusy(error);
      throw error;
    }
  }
}

/** What is used of the runner classes of TypeORM's SQLite drivers. */
export interface SqliteRunner {
  isReleased: boolean;
  isTransactionActive: boolean;
  transactionDepth: number;
  broadcaster: QueryRunner['broadcaster'];
  data: unknown;
  /** better-sqlite3's prepared statements, which belong to one connection. */
  stmtCache?: unknown;
  query(sql: string, parameters?: unknown, structured?: boolean): Promise<unknown>;
  release(): Promise<void>;
}

export type RunnerClass = new (driver: Driver) => SqliteRunner;
