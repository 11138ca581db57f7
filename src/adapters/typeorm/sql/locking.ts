import type { EntityManager } from 'typeorm';
import type { Column, Database } from '../database';
import type { Builder } from './conditions';

/** Has `builder` lock its rows until the transaction ends. SQLite has locked the whole file. */
export function lock({ dialect }: Database, builder: Builder): Builder {
  return dialect.rowLock?.(builder) ?? builder;
}

/** Whether `lock` would be accepted for the query, and would lock only the rows of its entity. */
export function canLock({ dialect }: Database, { expressionMap: query }: Builder): boolean {
  if (dialect.name === 'sqlite') return true;
  const selectsRows = query.selects.every(({ selection }) => /^[\w.]+$/.test(selection));
  const isDerived =
    query.selectDistinct ||
    query.groupBys.length + query.selectDistinctOn.length > 0 ||
    (query.take ?? query.skip) !== undefined ||
    query.mainAlias?.metadata.tableType === 'view';
  // MariaDB would lock the rows of every joined table too.
  const isAlone =
    dialect.name === 'postgres' || (dialect.name === 'mysql' && query.aliases.length === 1);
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

/** SQL for the text of `value`, which is the value of `column`. */
export function asText({ dialect }: Database, value: string, column: Column): string {
  if (dialect.name === 'sqlite' && column.type === 'jsonb') return `json(${value})`;
  return `CAST(${value} AS ${dialect.name === 'mysql' ? 'char' : 'text'})`;
}
