import type { EntityMetadata } from 'typeorm';
import type { Column } from '../types';

export type ForeignKey = EntityMetadata['foreignKeys'][number];

/** Whether rows are deleted too, lose their link to a deleted row, or prevent the deletion. */
export type Effect = 'deleted' | 'unlinked' | 'blocking';

/**
 * The foreign keys that refer to an entity's table. Those of a child in table inheritance repeat
 * its parent's, and TypeORM maintains closure tables itself, so both are left out.
 */
export function keysTo({ connection, tablePath }: EntityMetadata): ForeignKey[] {
  return connection.entityMetadatas
    .filter(({ tableType }) => tableType !== 'entity-child' && tableType !== 'closure-junction')
    .flatMap(({ foreignKeys }) => foreignKeys)
    .filter(({ referencedTablePath }) => referencedTablePath === tablePath);
}

/** What deleting a row does to the rows that refer to it through `key`, or across its junction. */
export function effectOf({ onDelete, columns, entityMetadata }: ForeignKey): Effect {
  if (entityMetadata.isJunction) return 'unlinked';
  if (onDelete === 'CASCADE') return 'deleted';
  const canBeUnlinked = (column: Column): boolean =>
    onDelete === 'SET NULL'
      ? column.isNullable
      : onDelete === 'DEFAULT' && (column.isNullable || column.default !== undefined);
  return columns.every(canBeUnlinked) ? 'unlinked' : 'blocking';
}

/** The other key of a many-to-many relation's junction table. */
export function farKeyOf(key: ForeignKey): ForeignKey | undefined {
  const { isJunction, foreignKeys } = key.entityMetadata;
  return isJunction ? foreignKeys.find((each) => each !== key) : undefined;
}

/** Each foreign key that deleting rows of `entity` may act on, however far the cascade goes. */
export function keysReachedFrom(entity: EntityMetadata): ForeignKey[] {
  const keys = new Set(keysTo(entity));
  for (const key of keys) {
    if (effectOf(key) === 'deleted') keysTo(key.entityMetadata).forEach((each) => keys.add(each));
  }
  return [...keys];
}

/** Whether the entity declares an index that begins with a column of the key. */
export function isIndexed({ entityMetadata, columns }: ForeignKey): boolean {
  const { indices, uniques, primaryColumns } = entityMetadata;
  const all = [...indices.filter(({ where }) => !where), ...uniques, { columns: primaryColumns }];
  return all.some((each) => columns.includes(each.columns[0] as Column));
}
