import type { DataSource, ObjectLiteral, QueryResult, QueryRunner } from 'typeorm';

type Query = (sql: string, parameters?: unknown, structured?: boolean) => Promise<QueryResult>;

const READ = /^\s*(\/\*.*?\*\/\s*)?(SELECT|WITH)\b/is;
const SAFE_RANGE = `${Number.MIN_SAFE_INTEGER} AND ${Number.MAX_SAFE_INTEGER}`;

/** Whether `value` is a number so large that it may have been another integer in the database. */
export function mayBeRounded(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
}

/**
 * Makes integers past 2^53 arrive as text, as they do from other databases. SQLite's drivers round
 * them, so a query whose result has such a number is run again with a cast.
 */
export function keepLargeIntegers({ driver }: DataSource): void {
  const createRunner = driver.createQueryRunner.bind(driver);
  driver.createQueryRunner = (mode) => {
    const runner = createRunner(mode);
    const query = runner.query.bind(runner) as Query;
    // Query builders ask for a structured result. The app's own `query()` calls do not.
    const exactly: Query = (sql, parameters, structured) =>
      structured ? exactResult(runner, query, sql, parameters) : query(sql, parameters);
    runner.query = exactly as QueryRunner['query'];
    return runner;
  };

  // TypeORM counts back from the last key of an INSERT, which it cannot do with text.
  const generate = driver.createGeneratedMap.bind(driver);
  driver.createGeneratedMap = (entity, last: unknown, index = 0, count = 1) => {
    const key = entity.generatedColumns.find((each) => each.generationStrategy === 'increment');
    if (!key || typeof last !== 'string') return generate(entity, last, index, count);
    return key.createValueMap(String(BigInt(last) - BigInt(count - index - 1)));
  };
}

async function exactResult(
  runner: QueryRunner,
  query: Query,
  sql: string,
  parameters: unknown,
): Promise<QueryResult> {
  const result = await query(sql, parameters, true);
  // Outside a transaction, another request may have inserted a row in the meantime.
  if (mayBeRounded(result.raw) && sql.startsWith('INSERT') && runner.isTransactionActive) {
    const last = await query('SELECT CAST(last_insert_rowid() AS TEXT) AS id', [], true);
    result.raw = (last.records[0] as { id: string }).id;
  }
  const row = (result.records as ObjectLiteral[]).find((each) =>
    Object.values(each).some(mayBeRounded),
  );
  if (!row || !READ.test(sql)) return result;
  const columns = Object.keys(row).map((key) => {
    const name = `"${key.replaceAll('"', '""')}"`;
    const isLarge = `typeof(${name}) = 'integer' AND ${name} NOT BETWEEN ${SAFE_RANGE}`;
    return `CASE WHEN ${isLarge} THEN CAST(${name} AS TEXT) ELSE ${name} END AS ${name}`;
  });
  // SQLite keeps the order of a subquery that is the only source of a plain SELECT.
  return query(`SELECT ${columns.join(', ')} FROM (${sql})`, parameters, true);
}
