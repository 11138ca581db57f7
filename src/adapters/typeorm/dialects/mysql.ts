import type { DataSource } from 'typeorm';
import { type Dialect, generic } from './dialect';
import { mysqlNotation } from './notations';
import { mysqlPool } from './server-pools';

const ILLEGAL_MIX_OF_COLLATIONS = new Set<unknown>([1267, 1270]);
const DEADLOCK = 1213;
const LOCK_KEY = "LEFT(CONCAT('heirloom:', DATABASE()), 64)";

/** MySQL and MariaDB. It has no index walk: MariaDB scans a range that depends on an outer row. */
export const mysql: Dialect = {
  ...generic,
  canCompile: true,
  patchDriver: keepDays,
  notation: mysqlNotation,
  pool: mysqlPool,
  hasUnsignedIntegers: true,
  defaults: { charLength: 1, precision: 10 },
  textBytes: { tinytext: 2 ** 8 - 1, text: 2 ** 16 - 1, mediumtext: 2 ** 24 - 1 },
  singleFloatType: 'float',
  asText: (sql) => `CAST(${sql} AS char)`,
  exactText,
  inCommaList: (item, list) => `FIND_IN_SET(${exactText(item)}, ${exactText(list)}) > 0`,
  // MySQL refuses to compare text that the column's character set cannot hold, unless the text has
  // a collation of its own. A binary collation still lets it use the column's index.
  comparable(placeholder, value, { collation }) {
    const mayNotFit = typeof value === 'string' && /\P{ASCII}/u.test(value);
    if (!mayNotFit || collation?.startsWith('utf8mb4')) return placeholder;
    return `CONVERT(${placeholder} USING utf8mb4) COLLATE utf8mb4_bin`;
  },
  isUnrepresentable: (error) => ILLEGAL_MIX_OF_COLLATIONS.has((error as { errno?: unknown }).errno),
  contains: (sql, text, bind) => generic.contains(`CONVERT(${sql} USING utf8mb4)`, text, bind),
  nullTest: (sql) => `ISNULL(${sql})`,
  scansForRowComparison: true,
  rowLock: (builder) => builder.setLock('pessimistic_write'),
  locksJoinedRows: true,
  // At the default level, a request that has waited for a lock still reads the rows as they were
  // before. The second of two edits would then compute its links from data that the first replaced.
  isolationLevel: 'READ COMMITTED',
  hasRolledBack: (error) => (error as { errno?: unknown }).errno === DEADLOCK,
  migrationLock: {
    take: `SELECT GET_LOCK(${LOCK_KEY}, 0) AS taken`,
    free: `SELECT RELEASE_LOCK(${LOCK_KEY})`,
  },
};

/**
 * Stops a date column from moving to another day when it is loaded. mysql2 reads it as midnight in
 * the connection's `timezone`, and TypeORM formats that instant in the time zone of the process.
 */
function keepDays({ driver, options }: DataSource): void {
  const given = options as { timezone?: string; extra?: { timezone?: string } };
  const offset = offsetInMinutes(given.extra?.timezone ?? given.timezone);
  if (offset === undefined) return;

  const hydrate = driver.prepareHydratedValue.bind(driver);
  driver.prepareHydratedValue = (value: unknown, column): unknown => {
    const time = column.type === 'date' ? (value as Partial<Date> | null)?.getTime?.() : undefined;
    if (time === undefined || Number.isNaN(time)) return hydrate(value, column);
    return hydrate(new Date(time + offset * 60_000).toISOString().slice(0, 10), column);
  };
}

/** Returns `undefined` for `'local'`, which is the default. */
function offsetInMinutes(timezone = ''): number | undefined {
  if (timezone === 'Z') return 0;
  const [, sign, hours, minutes] = /^([ +-])(\d\d):(\d\d)$/.exec(timezone) ?? [];
  if (sign === undefined) return undefined;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}

/** The default collations ignore case, accents and trailing spaces. */
function exactText(sql: string): string {
  return `CAST(CONVERT(${sql} USING utf8mb4) AS BINARY)`;
}
