import type { DataSource, Driver, QueryResult, QueryRunner } from 'typeorm';
import type { RunnerClass } from '../../adapters/typeorm/connection/sqlite/reader';
import { attempt } from '../../language/attempt';
import { cached } from '../../language/cached';
import { type Connection, directConnection, isDirect } from './better-sqlite3';
import { rowMaker } from './generated';
import { isRepeated, KeptStatements } from './kept-statements';

type Execute = (parameters: unknown[]) => QueryResult;

const kept = new WeakMap<Connection, KeptStatements<Execute>>();

/**
 * A query runner for better-sqlite3 that runs compiled statements, `BEGIN` and `COMMIT` at once,
 * where TypeORM awaits several promises for each. It logs them, and throws, as TypeORM does.
 */
export function withDirectStatements(Base: RunnerClass, dataSource: DataSource): RunnerClass {
  if (!isDirect(dataSource)) return Base;
  return class DirectRunner extends Base {
    override query(sql: string, parameters: unknown = [], structured?: boolean): Promise<unknown> {
      const isKept = isRepeated(parameters) || sql === 'BEGIN IMMEDIATE' || sql === 'COMMIT';
      const execute = isKept && !this.isReleased && statementFor(dataSource, sql);
      if (!execute) return super.query(sql, parameters, structured);

      const [values, runner] = [parameters as unknown[], this as object as QueryRunner];
      dataSource.logger.logQuery(sql, values, runner);
      try {
        const result = execute(values);
        return Promise.resolve(structured ? result : result.raw);
      } catch (error) {
        dataSource.logger.logQueryError(error as Error, sql, values, runner);
        return rejectAsTypeOrm(Base, error, sql, values);
      }
    }
  };
}

/** Has a runner with no connection meet `error`, to get the `QueryFailedError` of its TypeORM. */
function rejectAsTypeOrm(
  Base: RunnerClass,
  error: unknown,
  sql: string,
  parameters: unknown[],
): Promise<unknown> {
  const silent = { subscribers: [], logger: { logQuery: ignore, logQueryError: ignore } };
  const driver = { dataSource: silent, connection: silent, options: {} } as unknown as Driver;
  const run = (): never => {
    throw error;
  };
  return Object.assign(new Base(driver), { getStmt: () => ({ run }) }).query(sql, parameters);
}

function ignore(): void {}

/** SQL that cannot be prepared is left to TypeORM, whose two lines report that differently. */
function statementFor(dataSource: DataSource, sql: string): Execute | undefined {
  const connection = directConnection(dataSource);
  if (!connection) return undefined;
  const statements = cached(kept, connection, () => new KeptStatements<Execute>(ignore));
  return statements.get(sql) ?? attempt(() => statements.add(sql, prepare(connection, sql)));
}

function prepare(connection: Connection, sql: string): Execute {
  const statement = connection.prepare(sql);
  if (!statement.reader) {
    return (parameters) => {
      const { changes, lastInsertRowid } = statement.run(parameters);
      return { records: [], affected: changes, raw: lastInsertRowid };
    };
  }
  statement.raw();
  const named = rowMaker(statement.columns().map(({ name }) => name));
  return (parameters) => {
    const records = statement.all(parameters).map(named);
    return { records, raw: records };
  };
}
