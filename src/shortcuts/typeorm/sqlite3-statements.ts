import type { DataSource } from 'typeorm';
import { isRepeated, KeptStatements } from './kept-statements';

type Done = (this: unknown, error: Error | null, rows?: unknown) => void;
type Method = 'all' | 'run';

/** What is used of the API of the sqlite3 package. */
interface Connection extends Record<Method | 'close', (...args: unknown[]) => unknown> {
  prepare(sql: string, done: Done): NativeStatement;
}

interface NativeStatement extends Record<Method, (parameters: unknown[], done: Done) => void> {
  finalize(): void;
}

const seen = new WeakSet<object>();

/** Has sqlite3 keep repeated statements. TypeORM does so by itself only for better-sqlite3. */
export function keepSqlite3Statements({ driver, options }: DataSource): void {
  const connection = (driver as { databaseConnection?: Connection }).databaseConnection;
  if ((options.type as string) !== 'sqlite' || !connection || seen.has(connection)) return;
  seen.add(connection);
  const kept = new KeptStatements<NativeStatement>((statement) => statement.finalize());
  let isClosing = false;

  function execute(method: Method, sql: string, parameters: unknown[], done: Done): void {
    const finish: Done = function (error, rows) {
      // A statement that has failed may hold a lock until it is finalised.
      if (error) kept.drop(sql);
      done.call(this, error, rows);
    };
    const known = kept.get(sql);
    if (known) return known[method](parameters, finish);
    // It is shared only once it is prepared: if that fails, sqlite3 forgets the waiting calls.
    const statement = (connection as Connection).prepare(sql, (error) => {
      if (error) done(error);
      else if (isClosing) statement.finalize();
      else kept.add(sql, statement);
    });
    statement[method](parameters, finish);
  }

  for (const method of ['all', 'run'] as const) {
    const own = connection[method].bind(connection);
    connection[method] = (...args) => {
      const [sql, parameters, done] = args as [string, unknown, Done];
      // run() stops at the first row, which would leave a kept statement unfinished.
      if (!isRepeated(parameters) || (method === 'run' && /\bRETURNING\b/i.test(sql))) {
        return own(...args);
      }
      execute(method, sql, parameters, done);
      return connection;
    };
  }

  const close = connection.close.bind(connection);
  connection.close = (...args) => {
    isClosing = true;
    kept.clear();
    return close(...args);
  };
}
