import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, DataSourceOptions, QueryRunner, Table } from 'typeorm';
import { migrationsOf } from '../pending-migrations';

/** What the migrations build, as far as can be told. */
export interface BuiltSchema {
  hasTable(table: string): boolean;
  hasColumn(table: string, column: string): boolean;
  /** All about a table, if the migrations could really be run. */
  describe?(table: string): Table | undefined;
}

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
  return {
    describe,
    hasTable: (table) => found.some(({ name }) => same(name, table)),
    // An entity may stand for a view, which has no description.
    hasColumn: (table, column) =>
      describe(table)?.columns.some(({ name }) => same(name, column)) ?? true,
  };
}

/** The methods of a query runner that give a migration nothing to decide by. */
const CHANGES = /^(query$|create|add|drop|rename|change|update|clear|\w+Transaction$)/;
/** Statements whose answer a migration may go by, or that make up names as they run. */
const UNPREDICTABLE = /^\W*(SELECT|SHOW|WITH|CALL)\b|\bRETURNING\b|\bEXECUTE\b(?! (FUNC|PROC))/i;
/** Statements that give a table the columns of another. */
const COPIES = /\b(LIKE|INHERITS|PARTITION OF|SELECT|RENAME TO|RENAME TABLE)\b|^renameTable/i;

/**
 * A server's SQL can run only on a server. It still shows what is certainly not built: a table or
 * column whose name no statement has.
 */
async function recordStatements(dataSource: DataSource): Promise<BuiltSchema> {
  const statements: string[] = [];
  let isUnpredictable = false;
  const refuse = (): never => {
    isUnpredictable = true;
    throw new Error('This migration needs a database.');
  };
  const { driver, options, namingStrategy } = dataSource;
  const about = {
    options,
    namingStrategy,
    driver: { options, escape: driver.escape.bind(driver) },
  };
  const runner = new Proxy({} as QueryRunner, {
    get(_, member): unknown {
      if (member === 'connection' || member === 'dataSource') return about;
      if (typeof member !== 'string' || !CHANGES.test(member)) return refuse();
      return (...args: unknown[]) => {
        const text = member === 'query' ? String(args[0]) : `${member} ${JSON.stringify(args)}`;
        if (UNPREDICTABLE.test(text)) refuse();
        statements.push(text);
        return Promise.resolve([]);
      };
    },
  });
  for (const migration of migrationsOf(dataSource)) await migration.up(runner);
  // A migration may have caught the refusal, and gone another way.
  if (isUnpredictable) refuse();

  const naming = (name: string, among: readonly string[]): string[] => {
    const word = new RegExp(`(?<!\\w)${name.replace(/\W/g, '\\$&')}(?!\\w)`, 'i');
    return among.filter((each) => word.test(each));
  };
  return {
    hasTable: (table) => naming(table, statements).length > 0,
    hasColumn(table, column) {
      const own = naming(table, statements);
      return naming(column, own.some((each) => COPIES.test(each)) ? statements : own).length > 0;
    },
  };
}
