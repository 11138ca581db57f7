import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, DataSourceOptions, QueryRunner, Table } from 'typeorm';
import { migrationsOf } from '../pending-migrations';
import type { BuiltSchema } from './built-schema';
import { recordStatements } from './recording';

type SqliteOptions = Partial<Record<'type' | 'driver' | 'nativeBinding', unknown>>;

/**
 * Runs the migrations without the app's database. Returns `undefined` if one of them fails that
 * way, which it may do without being wrong.
 */
export function rehearseMigrations(dataSource: DataSource): Promise<BuiltSchema | undefined> {
  const isSqlite = ['sqlite', 'better-sqlite3'].includes(dataSource.options.type);
  const rehearse = isSqlite ? runInMemory : recordStatements;
  return keptAway(dataSource, () => rehearse(dataSource)).catch(() => undefined);
}

const rehearsing = new AsyncLocalStorage<true>();
const guarded = new WeakSet<DataSource>();

/** A migration may import the app's data source, or reach it through an Active Record entity. */
function keptAway<T>(dataSource: DataSource, work: () => Promise<T>): Promise<T> {
  if (!guarded.has(dataSource)) {
    guarded.add(dataSource);
    const create = dataSource.createQueryRunner.bind(dataSource);
    dataSource.createQueryRunner = (mode): QueryRunner => {
      if (rehearsing.getStore()) throw new Error('A rehearsal may not use the database.');
      return create(mode);
    };
  }
  return rehearsing.run(true, work);
}

/** This goes by the driver, because `heirloom check` keeps every data source from initialising. */
async function runInMemory(dataSource: DataSource): Promise<BuiltSchema> {
  const { type, driver, nativeBinding } = dataSource.options as SqliteOptions;
  const { namingStrategy, entityMetadatas, entityMetadatasMap } = dataSource;
  const Source = dataSource.constructor as new (options: DataSourceOptions) => DataSource;
  const options = { type, driver, nativeBinding, namingStrategy, database: ':memory:' };
  const scratch = new Source(options as DataSourceOptions);
  await scratch.driver.connect();
  try {
    const runner = scratch.driver.createQueryRunner('master');
    Object.assign(runner, { manager: scratch.createEntityManager(runner) });
    // The metadata is borrowed: building it again would point Active Record entities here.
    const borrowed = { entityMetadatas, entityMetadatasMap };
    Object.assign(scratch, borrowed, { isInitialized: true, createQueryRunner: () => runner });

    const builder = scratch.driver.createSchemaBuilder() as {
      createMetadataTableIfNecessary?(runner: QueryRunner): Promise<void>;
    };
    await builder.createMetadataTableIfNecessary?.(runner);
    await runner.beforeMigration();
    for (const migration of migrationsOf(dataSource)) await migration.up(runner);
    return await schemaIn(runner);
  } finally {
    await scratch.driver.disconnect();
  }
}

async function schemaIn(runner: QueryRunner): Promise<BuiltSchema> {
  const same = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
  const found = (await runner.query(
    "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view')",
  )) as { name: string; type: string }[];
  const tables = await runner.getTables(found.map(({ name }) => name));
  const describe = (table: string): Table | undefined =>
    tables.find(({ name }) => same(name, table));
  const hasTable = (table: string): boolean => found.some(({ name }) => same(name, table));
  const keys = tables.flatMap(({ foreignKeys }) => foreignKeys);
  return {
    describe,
    hasTable,
    assumes: (table) =>
      !hasTable(table) && keys.some((key) => same(key.referencedTableName, table)),
    // An entity may stand for a view, which has no description.
    hasColumn: (table, column) =>
      describe(table)?.columns.some(({ name }) => same(name, column)) ?? true,
  };
}
