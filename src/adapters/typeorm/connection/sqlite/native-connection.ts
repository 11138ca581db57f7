import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { HttpError } from '../../../../responses/http-error';

/** The part of a better-sqlite3, sqlite3 or sql.js connection that is used here. */
interface NativeConnection {
  readonly inTransaction?: boolean;
  pragma?(source: string): unknown;
  serialize?: unknown;
  exec(sql: string, done?: (error: Error | null) => void): unknown;
}

/** Rolls back and begins again. SQLite lacks this statement, so isolation.ts emulates it. */
export const RESTART = 'ROLLBACK AND CHAIN';

const DEFAULT_TIMEOUT = 30_000;
/** better-sqlite3 blocks the whole process while it waits for a lock, so its wait is short. */
const BLOCKING_WAIT = 10;

function connectionOf(dataSource: DataSource): NativeConnection | undefined {
  return (dataSource.driver as { databaseConnection?: NativeConnection }).databaseConnection;
}

/** How many milliseconds to wait for the database: the driver's own option, if that is set. */
export function timeoutOf({ options }: DataSource): number {
  const { timeout, busyTimeout } = options as { timeout?: number; busyTimeout?: number };
  return timeout ?? busyTimeout ?? DEFAULT_TIMEOUT;
}

export function shortenBlockingWaits(dataSource: DataSource): void {
  connectionOf(dataSource)?.pragma?.(`busy_timeout = ${BLOCKING_WAIT}`);
}

/** Whether another connection has locked the file. The statement has then changed nothing. */
export function isBusy(error: unknown): boolean {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' && code.startsWith('SQLITE_BUSY');
}

/** Tries `statement` until the file is not locked any more, or `timeout` runs out. */
export async function whenUnlocked<T>(timeout: number, statement: () => Promise<T>): Promise<T> {
  const deadline = performance.now() + timeout;
  for (;;) {
    try {
      return await statement();
    } catch (error) {
      if (!isBusy(error)) throw error;
      if (performance.now() >= deadline) {
        const message = `Another connection kept the SQLite file locked for ${timeout} ms.`;
        throw new HttpError(503, message, { cause: error });
      }
      await sleep(Math.random() * 2 * BLOCKING_WAIT);
    }
  }
}

/** Whether SQLite has ended the open transaction by itself, as it does after some errors. */
export async function hasRolledBack(dataSource: DataSource): Promise<boolean> {
  const connection = connectionOf(dataSource);
  if (connection?.inTransaction !== undefined) return !connection.inTransaction;
  if (!connection?.serialize) return false;
  // sqlite3 has no such flag, but BEGIN succeeds only outside a transaction. The caller rolls back.
  return new Promise((resolve) => connection.exec('BEGIN', (error) => resolve(!error)));
}
