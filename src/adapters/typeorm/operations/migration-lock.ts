import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource, DataSourceOptions, QueryRunner } from 'typeorm';
import { whenUnlocked } from '../connection/sqlite-connection';
import type { Dialect } from '../database';

// Each of these locks ends with its connection, so an instance that is killed leaves none behind.

const POSTGRES_KEY = "hashtext('heirloom:migrate')";
const MYSQL_KEY = "LEFT(CONCAT('heirloom:', DATABASE()), 64)";

const SERVER_LOCKS: Partial<Record<Dialect['name'], { take: string; free: string }>> = {
  postgres: {
    take: `SELECT pg_try_advisory_lock(${POSTGRES_KEY}) AS taken`,
    free: `SELECT pg_advisory_unlock(${POSTGRES_KEY})`,
  },
  mysql: {
    take: `SELECT GET_LOCK(${MYSQL_KEY}, 0) AS taken`,
    free: `SELECT RELEASE_LOCK(${MYSQL_KEY})`,
  },
};

/** Runs `work` while `runner` holds the database's lock, if it is a server that has one. */
export async function withServerLock<T>(
  dialect: Dialect,
  runner: QueryRunner,
  work: () => Promise<T>,
): Promise<T> {
  const lock = SERVER_LOCKS[dialect.name];
  if (!lock) return work();
  // A statement that waited for the lock would deadlock with CREATE INDEX CONCURRENTLY.
  for (;;) {
    const [row] = (await runner.query(lock.take)) as { taken: unknown }[];
    if (Number(row?.taken) === 1) break;
    await sleep(100);
  }
  try {
    return await work();
  } finally {
    // This fails when the connection is gone, and the lock with it.
    await runner.query(lock.free).catch(() => undefined);
  }
}

/**
 * Runs `work` while holding a lock on an empty database beside an SQLite file. The file's own lock
 * would be a transaction, inside which migrations could not turn foreign keys off.
 */
export async function withFileLock<T>(dataSource: DataSource, work: () => Promise<T>): Promise<T> {
  const { type, database, driver, nativeBinding } = dataSource.options as {
    type: string;
    database?: unknown;
    driver?: unknown;
    nativeBinding?: unknown;
  };
  const isFile = typeof database === 'string' && !/^$|:memory:|mode=memory/.test(database);
  if (!type.includes('sqlite') || !isFile) return work();

  const file = `${database.replace(/^file:([^?]*).*/, '$1')}-migrate`;
  const options = { type, database: file, driver, nativeBinding, timeout: 0 };
  const Source = dataSource.constructor as new (options: DataSourceOptions) => DataSource;
  const lock = await new Source(options as DataSourceOptions).initialize();
  try {
    await whenUnlocked(Infinity, () => lock.query('BEGIN IMMEDIATE'));
    return await work();
  } finally {
    await lock.destroy();
  }
}
