import type { DataSource, DataSourceOptions } from 'typeorm';
import { isDirect } from '../../../shortcuts/typeorm/better-sqlite3';
import { DirectRead } from '../../../shortcuts/typeorm/direct-read';
import { keepSqlite3Statements } from '../../../shortcuts/typeorm/sqlite3-statements';
import { isolateCallers } from '../connection/sqlite/isolation';
import { hasRolledBack, RESTART, whenUnlocked } from '../connection/sqlite/native-connection';
import { readInThread } from '../connection/sqlite/read-thread';
import { type Dialect, generic } from './dialect';
import { keepLargeIntegers } from './sqlite-integers';
import { actsAsDeclared, beforeLargeWrite } from './sqlite-large-writes';

type FileOptions = Partial<Record<'type' | 'database' | 'driver' | 'nativeBinding', unknown>>;

export const sqlite: Dialect = {
  ...generic,
  canCompile: true,
  patchDriver: keepLargeIntegers,
  directRead: (dataSource, select) =>
    isDirect(dataSource) ? new DirectRead(dataSource, select) : undefined,
  keepStatements: keepSqlite3Statements,
  // The drivers bind numbers as floats. The plus sign takes away the affinity of the cast.
  boundInteger: (placeholder) => `(+CAST(${placeholder} AS INTEGER))`,
  readInBackground: readInThread,
  integerBits: 64,
  defaults: {},
  significantDigits: 15,
  asText: (sql, column) => (column.type === 'jsonb' ? `json(${sql})` : generic.asText(sql, column)),
  // LIKE ignores the case of ASCII letters only.
  contains: (sql, text, bind) => `${sql} GLOB ${bind(`*${[...text].map(inAnyCase).join('')}*`)}`,
  inKeyList(sql, keys, bind) {
    if (keys.length === 1 || keys.flat().some((each) => Buffer.isBuffer(each))) return undefined;
    const parts = keys[0]?.map((_, n) => `json_extract(value, '$[${n}]')`).join(', ');
    return `${sql} IN (SELECT ${parts} FROM json_each(${bind(JSON.stringify(keys))}))`;
  },
  readsDaysAsText: true,
  // Instants are compared as text, and midnight may be stored as `00:00:00` or as `00:00:00.000`.
  // Only a boundary without a fraction has both on the same side.
  rangeBoundary: (instant) => instant.toISOString().replace(/T(.*?)(\.000)?Z$/, ' $1'),
  indexWalk: {
    least: 'MIN',
    // A column may hold text that is not a date. It stays as it is, and the walk steps past it.
    addHours: (sql, hours, holdsInstants) =>
      `MAX(${sql}, IFNULL(${holdsInstants ? 'datetime' : 'date'}(${sql}, '+${hours} hours'), ''))`,
  },
  hasOneConnection: true,
  isolateCallers,
  restartStatement: RESTART,
  hasRolledBack: (_, runner) => runner.isTransactionActive && hasRolledBack(runner.connection),
  actsAsDeclared,
  beforeLargeWrite,
  withFileLock,
};

/** A GLOB pattern that matches `character` in either case, and never as a wildcard. */
function inAnyCase(character: string): string {
  const forms = [character, character.toLowerCase(), character.toUpperCase()];
  const single = new Set(forms.filter((form) => [...form].length === 1));
  return single.size > 1 || '*?['.includes(character) ? `[${[...single].join('')}]` : character;
}

/**
 * Locks an empty database beside the real file. Locking the real file would take a transaction,
 * and a migration cannot turn foreign keys off inside one.
 */
async function withFileLock<T>(dataSource: DataSource, work: () => Promise<T>): Promise<T> {
  const { type, database, driver, nativeBinding } = dataSource.options as FileOptions;
  if (typeof database !== 'string' || /^$|:memory:|mode=memory/.test(database)) return work();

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
