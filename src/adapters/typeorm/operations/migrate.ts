import type { DataSource, EntityManager } from 'typeorm';
import { Database } from '../database';
import { withFileLock, withServerLock } from './migration-lock';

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
 * Runs the pending migrations under a lock, so that of instances that start together one migrates
 * and the others wait for it. Initialises the data source if need be, and leaves it open.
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

  async function changeAlone(): Promise<MigrateResult> {
    // The work uses the connection that holds the lock: a pool of one is enough, and it cannot
    // outlive the lock.
    const runner = dataSource.createQueryRunner('master');
    try {
      const work = (): Promise<MigrateResult> => database.ambient.within(runner, change);
      return await withServerLock(database.dialect, runner, work);
    } finally {
      await runner.release();
    }
  }

  return withFileLock(dataSource, async () => {
    await openUnchanged(database);
    try {
      return await changeAlone();
    } catch (error) {
      await database.close();
      throw error;
    }
  });
}

/** `initialize()` would act on these two options before there is a lock. */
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

/** The mark commits with the rows, so a seed that was cut short runs again at the next start. */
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
