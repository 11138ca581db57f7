import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Database } from '../database';
import { columnText, subquery, whereHolds } from '../sql/fragments';
import { RowKeys } from '../sql/primary-key';
import type { Builder, Column } from '../types';

/** Rows of one entity that a deletion reaches. Soft-deleted ones are among them. */
export interface Dependents<Table> {
  readonly table: Table;
  /** Whether they are deleted too, lose their link to a deleted row, or prevent the deletion. */
  readonly effect: 'deleted' | 'unlinked' | 'blocking';
  readonly rows: readonly ObjectLiteral[];
}

type Effect = Dependents<unknown>['effect'];
type ForeignKey = EntityMetadata['foreignKeys'][number];

/** What deleting a row does to the rows that refer to it through `key`. */
function effectOf({ onDelete, columns }: ForeignKey): Effect {
  if (onDelete === 'CASCADE') return 'deleted';
  const canBeUnlinked = (column: Column): boolean =>
    onDelete === 'SET NULL'
      ? column.isNullable
      : onDelete === 'DEFAULT' && (column.isNullable || column.default !== undefined);
  return columns.every(canBeUnlinked) ? 'unlinked' : 'blocking';
}

/** Follows the database's foreign keys from `rows`, as a DELETE would. */
export async function dependentsOf(
  database: Database,
  manager: EntityManager,
  start: EntityMetadata,
  rows: readonly ObjectLiteral[],
): Promise<Dependents<EntityMetadata>[]> {
  const all = (entity: EntityMetadata): Builder =>
    manager.createQueryBuilder<ObjectLiteral>(entity.target, 'dependent').withDeleted();
  const idOf = (entity: EntityMetadata, row: ObjectLiteral): string =>
    `${entity.tablePath} ${new RowKeys(database, entity).spell(row)}`;
  const gone = new Set(rows.map((row) => idOf(start, row)));
  const found: Dependents<EntityMetadata>[] = [];

  const queue = [{ table: start, rows }];
  for (const level of queue) {
    const keys = new RowKeys(database, level.table);
    const going = all(level.table);
    const stored = level.rows.map((row) => keys.storedIn(row));
    going.where(keys.condition(going, stored));

    for (const key of keysTo(level.table)) {
      let builder = matching(all(key.entityMetadata), key.columns, going, key.referencedColumns);
      let table = key.entityMetadata;
      const far = table.isJunction ? table.foreignKeys.find((each) => each !== key) : undefined;
      if (far) {
        table = far.referencedEntityMetadata;
        builder = matching(all(table), far.referencedColumns, builder, far.columns);
      }
      const effect = far ? 'unlinked' : effectOf(key);
      const fresh = (await builder.getMany()).filter((row) => !gone.has(idOf(table, row)));
      if (fresh.length === 0) continue;
      found.push({ table, effect, rows: fresh });
      if (effect !== 'deleted') continue;
      for (const row of fresh) gone.add(idOf(table, row));
      queue.push({ table, rows: fresh });
    }
  }

  // A row may be reached in several ways, and turn out to be deleted only by a later one.
  const groups = new Map<string, Dependents<EntityMetadata> & { byId: Map<string, object> }>();
  for (const each of found) {
    for (const row of each.rows) {
      const id = idOf(each.table, row);
      if (each.effect !== 'deleted' && gone.has(id)) continue;
      const child = each.table.childEntityMetadatas.find(
        ({ target }) => target === row.constructor,
      );
      const table = child ?? each.table;
      const name = `${each.effect} ${table.name}`;
      const group = groups.get(name) ?? { ...each, table, byId: new Map<string, object>() };
      groups.set(name, group);
      group.byId.set(id, row);
    }
  }
  return [...groups.values()].map(({ byId, ...group }) => ({ ...group, rows: [...byId.values()] }));
}

/**
 * The foreign keys that refer to an entity's table. Those of a child in table inheritance repeat
 * its parent's, and TypeORM maintains closure tables itself, so both are left out.
 */
function keysTo({ connection, tablePath }: EntityMetadata): ForeignKey[] {
  return connection.entityMetadatas
    .filter(({ tableType }) => tableType !== 'entity-child' && tableType !== 'closure-junction')
    .flatMap(({ foreignKeys }) => foreignKeys)
    .filter(({ referencedTablePath }) => referencedTablePath === tablePath);
}

/** Keeps the rows of `builder` whose `columns` hold what `others` hold in a row of `source`. */
function matching(
  builder: Builder,
  columns: readonly Column[],
  source: Builder,
  others: readonly Column[],
): Builder {
  const list = (from: Builder, some: readonly Column[]): string =>
    some.map((column) => columnText(from, from.alias, column)).join(', ');
  const values = subquery(builder, source.clone().select(list(source, others)));
  return builder.where(`(${list(builder, columns)}) IN ${values}`);
}

/** The entities whose rows keep `row` from being deleted. */
export async function referrersOf(
  manager: EntityManager,
  entity: EntityMetadata,
  row: ObjectLiteral,
): Promise<EntityMetadata[]> {
  const found = new Set<EntityMetadata>();
  for (const key of keysTo(entity)) {
    const { entityMetadata, columns, referencedColumns } = key;
    if (entityMetadata.isJunction || effectOf(key) !== 'blocking') continue;
    const builder = manager
      .createQueryBuilder<ObjectLiteral>(entityMetadata.target, 'referrer')
      .withDeleted();
    referencedColumns.forEach((referenced, n) => {
      whereHolds(builder, columns[n] as Column, referenced.getEntityValue(row), referenced);
    });
    if (await builder.getExists()) found.add(entityMetadata);
  }
  return [...found];
}
