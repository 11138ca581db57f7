import type { EntityManager } from 'typeorm';
import type { Database } from '../database';
import type { Builder } from '../types';

/** Makes `builder` lock its rows until the transaction ends. */
export function lock({ dialect }: Database, builder: Builder): Builder {
  return dialect.rowLock?.(builder) ?? builder;
}

/** Whether `lock` would be accepted for the query, and would lock only the rows of its entity. */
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

const lockedRows = new WeakMap<object, EntityManager>();

/** Notes that the transaction of `manager` has read `row` under a lock. */
export function noteLocked(row: object, manager: EntityManager): void {
  lockedRows.set(row, manager);
}

export function wasReadLocked(row: object, manager: EntityManager): boolean {
  return lockedRows.get(row) === manager;
}
