import type { DataSource, MigrationInterface } from 'typeorm';

/** The name that TypeORM records a migration under. It ends with a timestamp. */
export function migrationName(migration: MigrationInterface): string {
  return migration.name ?? migration.constructor.name;
}

/** The data source's migrations, in the order that they run in. */
export function migrationsOf({ migrations }: DataSource): MigrationInterface[] {
  const timeOf = (each: MigrationInterface): number => Number(migrationName(each).slice(-13));
  return migrations.toSorted((a, b) => timeOf(a) - timeOf(b));
}

/** Another process may hold a lock on the table while it migrates, and a start must not wait for it. */
const PATIENCE_MS = 2000;

/**
 * The names of the migrations that have not run, or none if that cannot be told. It only reads,
 * whereas TypeORM's `showMigrations()` creates the table of migrations.
 */
export async function pendingMigrations(dataSource: DataSource): Promise<string[]> {
  if (dataSource.migrations.length === 0 || dataSource.options.synchronize) return [];
  let timer: NodeJS.Timeout | undefined;
  const done = await Promise.race([
    executedMigrations(dataSource).catch(() => undefined),
    new Promise<undefined>(
      (resolve) => (timer = setTimeout(() => resolve(undefined), PATIENCE_MS)),
    ),
  ]);
  clearTimeout(timer);
  const listed = migrationsOf(dataSource).map(migrationName);
  return done ? listed.filter((name) => !done.includes(name)) : [];
}

async function executedMigrations(dataSource: DataSource): Promise<string[]> {
  const { driver, options } = dataSource;
  const { schema } = options as { schema?: string };
  const name = options.migrationsTableName ?? 'migrations';
  const table = driver.buildTableName(name, schema, driver.database);
  const runner = dataSource.createQueryRunner('master');
  try {
    if (!(await runner.hasTable(table))) return [];
    const query = dataSource.createQueryBuilder(runner).select().from(table, 'done').cache(false);
    return (await query.getRawMany<{ name: string }>()).map((row) => row.name);
  } finally {
    await runner.release();
  }
}
