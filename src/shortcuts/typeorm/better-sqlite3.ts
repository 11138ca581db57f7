import type { DataSource } from 'typeorm';

/** The part of better-sqlite3's API that the shortcuts use. */
export interface Connection {
  readonly inTransaction: boolean;
  prepare(sql: string): NativeStatement;
}

export interface NativeStatement {
  readonly database: Connection;
  readonly reader: boolean;
  raw(): NativeStatement;
  columns(): { name: string }[];
  all(parameters: unknown[]): unknown[][];
  run(parameters: unknown[]): { changes: number; lastInsertRowid: unknown };
}

/** Whether the data source's options let a statement go straight to better-sqlite3. */
export function isDirect({ options }: DataSource): boolean {
  return options.type === 'better-sqlite3' && !options.maxQueryExecutionTime;
}

/** The connection of such a data source, unless it has subscribers to tell of each query. */
export function directConnection({ driver, subscribers }: DataSource): Connection | undefined {
  if (subscribers.length > 0) return undefined;
  return (driver as { databaseConnection?: Connection }).databaseConnection;
}
