import type { Driver, QueryRunner } from 'typeorm';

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
