import type { QueryResult, QueryRunner } from 'typeorm';
import { dialectOf } from '../../adapters/typeorm/database';
import { markRepeated } from './kept-statements';

/**
 * Does what `runner.query(sql, parameters, true)` does, for SQL that will be sent again. The
 * connection keeps it prepared where that is safe. `parameters` must be a new array.
 */
export function runPrepared(
  runner: QueryRunner,
  sql: string,
  parameters: unknown[],
): Promise<QueryResult> {
  const dataSource = runner.connection;
  dialectOf(dataSource).keepStatements?.(dataSource);
  return runner.query(sql, markRepeated(parameters), true);
}
