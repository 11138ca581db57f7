import { withoutInvisibles } from '../../../language/typed-text';
import { nameStatements } from '../../../shortcuts/typeorm/postgres-statements';
import { type Bind, type Dialect, generic } from './dialect';
import { postgresNotation } from './notations';
import { postgresPool } from './server-pools';

const LOCK_KEY = "hashtext('heirloom:migrate')";

export const postgres: Dialect = {
  ...generic,
  canCompile: true,
  notation: postgresNotation,
  keepStatements: nameStatements,
  pool: postgresPool,
  singleFloatType: 'real',
  contains(sql, text, bind) {
    const isPlain = text === withoutInvisibles(text).normalize();
    return generic.contains(sql, text, isPlain ? bind : (each) => ifUnicode(each, bind));
  },
  inKeyList: (sql, keys, bind) =>
    keys[0]?.length === 1 ? `${sql} = ANY(${bind(keys.flat())})` : undefined,
  dateAsText: (sql) => `CAST(${sql} AS text)`,
  indexWalk: { least: 'LEAST', addHours: (sql, hours) => `${sql} + INTERVAL '+${hours} hours'` },
  rowLock: (builder) =>
    builder.setLock('for_no_key_update', undefined, [builder.escape(builder.alias)]),
  abortsOnError: true,
  async checkDeferred(manager, entity, names) {
    const { driver } = manager.connection;
    const { schema, tableName } = driver.parseTableName(entity);
    const table = [schema ?? [], tableName].flat().map((each) => driver.escape(each));
    // A migration may have named the constraints otherwise, and an unknown name would be an error.
    const found = await manager.query<{ name: string }[]>(
      "SELECT connamespace::regnamespace || '.' || quote_ident(conname) AS name FROM pg_constraint " +
        'WHERE conrelid = to_regclass($1) AND condeferred AND conname = ANY($2)',
      [table.join('.'), names],
    );
    for (const { name } of found) {
      await manager.query(`SET CONSTRAINTS ${name} IMMEDIATE; SET CONSTRAINTS ${name} DEFERRED`);
    }
  },
  migrationLock: {
    take: `SELECT pg_try_advisory_lock(${LOCK_KEY}) AS taken`,
    free: `SELECT pg_advisory_unlock(${LOCK_KEY})`,
  },
};

/** The text, or NULL in an encoding such as LATIN1, which has no separate accents or invisible marks. */
function ifUnicode(text: unknown, bind: Bind): string {
  const bytes = `CAST(${bind(Buffer.from(String(text)))} AS bytea)`;
  const isUnicode = "getdatabaseencoding() IN ('UTF8', 'SQL_ASCII')";
  return `convert_from(CASE WHEN ${isUnicode} THEN ${bytes} END, getdatabaseencoding())`;
}
