import { randomBytes } from 'node:crypto';
import { DataSource } from 'typeorm';
import { afterFile, scratchFolder } from './cleanup';

/** The driver of the Jest project that is running. */
export const driver: 'better-sqlite3' | 'sqlite3' | 'postgres' | 'mariadb' = (globalThis as any)
  .TEST_DRIVER;

export const isSqlite = driver.includes('sqlite');

/** The column type of an instant. */
export const INSTANT = driver === 'postgres' ? 'timestamptz' : 'datetime';

/** Connection options for a new, empty database, which is dropped when the test file ends. */
export async function emptyDatabase(): Promise<any> {
  if (isSqlite) {
    return { type: driver === 'sqlite3' ? 'sqlite' : driver, database: `${scratchFolder()}/db` };
  }
  const url = new URL(process.env[`TEST_${driver.toUpperCase()}_URL`]!);
  const server = await new DataSource({ type: driver as any, url: url.href }).initialize();
  const name = `heirloom_${randomBytes(6).toString('hex')}`;
  await server.query(`CREATE DATABASE ${name}${driver === 'mariadb' ? ' CHARSET utf8mb4' : ''}`);
  afterFile(async () => {
    await server.query(`DROP DATABASE ${name}${driver === 'postgres' ? ' WITH (FORCE)' : ''}`);
    await server.destroy();
  });
  url.pathname = name;
  return { type: driver, url: url.href };
}

/** An initialised data source on a new database that has tables for `entities`. */
export async function openDatabase(entities: any[], options: object = {}): Promise<DataSource> {
  const dataSource = new DataSource({
    ...(await emptyDatabase()),
    entities,
    synchronize: true,
    ...options,
  });
  afterFile(() => dataSource.isInitialized && dataSource.destroy());
  return dataSource.initialize();
}

/** The SQL that `dataSource` sends while `work` runs. */
export async function statementsDuring(dataSource: DataSource, work: () => unknown) {
  const logged = jest.spyOn(dataSource.logger, 'logQuery');
  try {
    await work();
    return logged.mock.calls.map(([sql]) => sql);
  } finally {
    logged.mockRestore();
  }
}
