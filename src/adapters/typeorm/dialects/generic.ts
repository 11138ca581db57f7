import type { Dialect } from './dialect';

/** Standard SQL, for a database without a dialect of its own. The other dialects extend it. */
export const generic: Dialect = {
  canCompile: false,
  defaults: { charLength: 1 },
  rowLock: undefined,
  asText: (sql) => `CAST(${sql} AS text)`,
  isUnrepresentable: () => false,
  contains: (sql, text, bind) =>
    `LOWER(${sql}) LIKE LOWER(${bind(`%${text.replace(/[!%_]/g, '!$&')}%`)}) ESCAPE '!'`,
};
