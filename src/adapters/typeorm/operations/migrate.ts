import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource, EntityManager } from 'typeorm';
import { Database } from '../database';

/** What `migrate()` takes. */
export interface MigrateOptions {
  /** Adds the first rows. It runs after the migrations, in a transaction, once per database. */
  readonly seed?: (manager: EntityManager) => unknown;
}

/** What this call of `migrate()` did. */
export interface MigrateResult {
  /** The names of the migrations that it ran. */
  readonly migrations: readonly string[];
  readonly seeded: boolean;
}

/**
 * Runs the pending migrations under a lock. When several instances start together, one migrates
 * and the others wait for it. Initialises the data source if necessary, and leaves it open.
 * @example
 * await migrate(dataSource, { seed: (manager) => manager.save(Article, { title: 'Welcome' }) });
 */
export function migrate(
  dataSource: DataSource,
  { seed }: MigrateOptions = {},
): Promise<MigrateResult> {
  const database = new Database(dataSource);
  const synchronizes = !dataSource.isInitialized && dataSource.options.synchronize === true;

  async function change(): Promise<MigrateResult> {
    const migrations = (await dataSource.runMigrations()).map(({ name }) => name);
    if (synchronizes) await dataSource.synchronize();
    return { migrations, seeded: seed ? await seedOnce(dataSource, seed) : false };
  }

  async function openAndChange(): Promise<MigrateResult> {
    await openUnchanged(database);
    try {
      return await withServerLock(database, change);
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  return database.dialect.withFileLock?.(dataSource, openAndChange) ?? openAndChange();
}

/**
 * Runs `work` on one connection, which holds the server's migration lock if there is one. A pool
 * of one connection is then enough, and the work cannot continue after the lock is lost.
 */
async function withServerLock<T>(database: Database, work: () => Promise<T>): Promise<T> {
  const lock = database.dialect.migrationLock;
  const runner = database.dataSource.createQueryRunner('master');
  let isHeld = false;
  try {
    // This polls, because a statement that waited would deadlock with CREATE INDEX CONCURRENTLY.
    while (lock && !isHeld) {
      const [row] = (await runner.query(lock.take)) as { taken: unknown }[];
      isHeld = Number(row?.taken) === 1;
      if (!isHeld) await sleep(100);
    }
    return await database.transactions.within(runner, work);
  } finally {
    // Freeing fails if the connection is gone, but then so is the lock.
    if (lock && isHeld) await runner.query(lock.free).catch(() => undefined);
    await runner.release();
  }
}

/** Opens without `migrationsRun` and `synchronize`, which would run before the lock is held. */
async function openUnchanged(database: Database): Promise<void> {
  const { dataSource } = database;
  const { options } = dataSource;
  if (!options.migrationsRun && !options.synchronize) return database.open();
  // A copy, because the user's object may be frozen, or shared with another data source.
  Object.assign(dataSource, { options: { ...options, migrationsRun: false, synchronize: false } });
  try {
    await database.open();
  } finally {
    Object.assign(dataSource, { options });
  }
}

/** A marker commits with the seed's rows, so an interrupted seed runs again at the next start. */
async function seedOnce(
  dataSource: DataSource,
  seed: NonNullable<MigrateOptions['seed']>,
): Promise<boolean> {
  const { schema } = dataSource.options as { schema?: string };
  const table = `${schema ? `${dataSource.driver.escape(schema)}.` : ''}heirloom_seeded`;
  await dataSource.query(`CREATE TABLE IF NOT EXISTS ${table} (id integer PRIMARY KEY)`);
  if ((await dataSource.query<unknown[]>(`SELECT id FROM ${table}`)).length > 0) return false;
  await dataSource.transaction(async (manager) => {
    await seed(manager);
    await manager.query(`INSERT INTO ${table} (id) VALUES (1)`);
  });
  return true;
}
