import type { EntityManager } from 'typeorm';
import type { Column, Database } from '../database';
import type { Builder } from './conditions';

/** Has `builder` lock its rows until the transaction ends. SQLite has locked the whole file. */
export function lock({ dialect }: Database, builder: Builder): Builder {
  if (dialect === 'mysql') return builder.setLock('pessimistic_write');
  if (dialect !== 'postgres') return builder;
  return builder.setLock('for_no_key_update', undefined, [builder.escape(builder.alias)]);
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
  if (dialect === 'sqlite' && column.type === 'jsonb') return `json(${value})`;
  return `CAST(${value} AS ${dialect === 'mysql' ? 'char' : 'text'})`;
}
