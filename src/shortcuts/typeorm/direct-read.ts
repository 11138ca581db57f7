import type { DataSource } from 'typeorm';
import { mayBeRounded } from '../../adapters/typeorm/dialects/sqlite-integers';
import type { RawRow } from '../../adapters/typeorm/types';
import { type Connection, directConnection, type NativeStatement } from './better-sqlite3';
import { rowMaker } from './generated';
import { MOST_STATEMENTS } from './kept-statements';

/**
 * Runs one select directly on better-sqlite3, without a query runner. That is safe because the call
 * is synchronous, so it cannot end up inside a transaction that starts later.
 */
export class DirectRead {
  /** Its own, so that the pages of one long list cannot push out the statements of other routes. */
  readonly #prepared = new Map<string, NativeStatement>();
  #named: ((values: readonly unknown[]) => RawRow) | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly sql: string,
  ) {}

  /** The rows, or `undefined` if the query has to go through a query runner after all. */
  rows(parameters: unknown[], suffix = ''): RawRow[] | undefined {
    const connection = directConnection(this.dataSource);
    if (!connection || connection.inTransaction) return undefined;

    let rows: RawRow[];
    try {
      const statement = this.#prepare(connection, suffix);
      const found = statement.all(parameters);
      if (found.some((values) => values.some(mayBeRounded))) return undefined;
      rows = found.map((this.#named ??= rowMaker(statement.columns().map(({ name }) => name))));
    } catch {
      // The runner meets the same error, and knows whether to wait, what to log and what to throw.
      return undefined;
    }
    this.dataSource.logger.logQuery(this.sql + suffix, parameters);
    return rows;
  }

  #prepare(connection: Connection, suffix: string): NativeStatement {
    const known = this.#prepared.get(suffix);
    if (known?.database === connection) return known;
    // Making a runner is what stops a new connection from blocking on another's lock.
    void this.dataSource.createQueryRunner().release();
    const statement = connection.prepare(this.sql + suffix).raw();
    if (this.#prepared.size === MOST_STATEMENTS) this.#prepared.clear();
    this.#prepared.set(suffix, statement);
    return statement;
  }
}
