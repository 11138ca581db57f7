import type { EntityManager } from 'typeorm';
import { attached } from '../../../language/attached';
import type { Database } from '../database';
import type { Builder } from '../types';

/** Whether a row lock would be accepted for the query, and would lock only the rows of its entity. */
export function canLock({ dialect }: Database, { expressionMap: query }: Builder): boolean {
  if (!dialect.rowLock) return dialect.hasOneConnection === true;
  const selectsRows = query.selects.every(({ selection }) => /^[\w.]+$/.test(selection));
  const isDerived =
    query.selectDistinct ||
    query.groupBys.length + query.selectDistinctOn.length > 0 ||
    (query.take ?? query.skip) !== undefined ||
    query.mainAlias?.metadata.tableType === 'view';
  const isAlone = !dialect.locksJoinedRows || query.aliases.length === 1;
  return selectsRows && !isDerived && isAlone && !query.lockMode;
}

/** For each row that was read under a lock, the manager whose transaction holds that lock. */
export const lockedRows = attached<object, EntityManager>();
