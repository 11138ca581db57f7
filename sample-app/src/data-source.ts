import path from 'node:path';
import { DataSource, type DataSourceOptions } from 'typeorm';
import * as entities from './entities';
import { CreateTables1797840000000 } from './migrations/1797840000000-create-tables';
import { AddAccounts1798130000000 } from './migrations/1798130000000-add-accounts';

const {
  DATABASE_URL: url,
  SQLITE_DRIVER = 'better-sqlite3',
  SQLITE_FILE = path.join(__dirname, '../data/site.sqlite'),
} = process.env;

function connection(): DataSourceOptions {
  const sqlite = SQLITE_DRIVER as 'better-sqlite3';
  if (!url) return { type: sqlite, database: SQLITE_FILE, enableWAL: true };
  if (/^postgres(ql)?:/.test(url)) return { type: 'postgres', url };
  if (/^(mysql|mariadb):/.test(url)) return { type: 'mariadb', url, timezone: 'Z' };
  throw new Error('DATABASE_URL must start with postgres:// or mysql://. Unset it for SQLite.');
}

export function createDataSource(options = connection()): DataSource {
  const migrations = [CreateTables1797840000000, AddAccounts1798130000000];
  return new DataSource({ ...options, entities, migrations });
}
