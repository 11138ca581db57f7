import type { Database } from '../../adapters/typeorm/database';
import { canLock } from '../../adapters/typeorm/sql/locking';
import type { Builder } from '../../adapters/typeorm/types';

/**
 * The words that TypeORM adds to the end of `builder`'s SQL to lock its rows. Returns `undefined`
 * if the rows cannot be locked, or not in that way.
 */
export function lockClauseOf(database: Database, builder: Builder): string | undefined {
  if (!canLock(database, builder)) return undefined;
  const locked = builder.clone();
  database.dialect.rowLock?.(locked);
  const [plain, whole] = [builder.clone().getQuery(), locked.getQuery()];
  return whole.startsWith(plain) ? whole.slice(plain.length) : undefined;
}
