import type { EntityMetadata } from 'typeorm';
import type { Database } from '../database';
import type { Column } from '../types';
import { areKin } from './property-path';

/** The entity that `row` is an instance of. A plain object has none. */
export function entityOfRow(database: Database, row: object): EntityMetadata | undefined {
  const prototype = Object.getPrototypeOf(row) as object | null;
  if (prototype === null || prototype === Object.prototype) return undefined;
  const { entityMetadatas } = database.dataSource;
  const own = entityMetadatas.find(({ target }) => target === prototype.constructor);
  return own ?? entityOfRow(database, prototype);
}

/** Whether the property that is `column` on `entity` names the same row when it is read from `other`. */
export function sharesKey(entity: EntityMetadata, column: Column, other: EntityMetadata): boolean {
  if (areKin(entity, other) || other.inheritanceTree.includes(entity.target as never)) return true;
  // A view may select any table's keys.
  if (entity.tableType === 'view' || other.tableType === 'view') return true;
  // Siblings in table inheritance have one table, but no row in common.
  if (entity.tablePath === other.tablePath)
    return !entity.discriminatorColumn || !other.discriminatorColumn;
  const namesake = other.findColumnWithPropertyPathStrict(column.propertyPath);
  if (!namesake) return false;
  return namesake.referencedColumn === column || column.referencedColumn === namesake;
}
