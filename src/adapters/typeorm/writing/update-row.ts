import type { EntityManager, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import type { Column, Database } from '../database';
import { parameterValue } from '../sql/conditions';
import * as tracking from './change-tracking';
import { moveTreeNode } from './trees';

/** What `updateRow` is to do to one row. */
export interface Update {
  /** The row as the database has it. It is locked, and has been remembered. */
  readonly stored: ObjectLiteral;
  /** A copy of it with the changes. It gets the values that listeners and the database set. */
  readonly row: ObjectLiteral;
  /** Whether the row's links have changed, which is a new version even if no column has. */
  readonly isRelinked: boolean;
}

/** Whether a listener or subscriber may run when a row of `entity` is updated. */
export function hasUpdateListeners(entity: EntityMetadata): boolean {
  return (
    entity.beforeUpdateListeners.length + entity.afterUpdateListeners.length > 0 ||
    entity.connection.subscribers.some((each) => 'beforeUpdate' in each || 'afterUpdate' in each)
  );
}

/**
 * Writes the columns that differ from the stored row, and sends nothing if none does. Listeners
 * and cascades work as in `save()`. That method would read the row once more, and would rewrite
 * each value that it cannot compare, such as an interval.
 */
export async function updateRow(
  database: Database,
  manager: EntityManager,
  entity: EntityMetadata,
  { stored, row, isRelinked }: Update,
): Promise<void> {
  const changes = (): Map<string, unknown> => tracking.changesTo(entity, row, stored);
  const columns = (): Column[] => {
    tracking.applyChanges(entity, row, changes());
    return tracking.changedColumns(entity, row, stored);
  };
  const { broadcaster } = manager.queryRunner as QueryRunner;
  const announce = (event: 'BeforeUpdate' | 'AfterUpdate', changed: Column[]): Promise<void> => {
    const relations = new Set(changed.flatMap((each) => each.relationMetadata ?? []));
    const own = changed.filter((each) => !each.isVirtual);
    return broadcaster.broadcast(event, entity, row, stored, own, [...relations]);
  };

  const hasCascaded = await saveRelated(manager, entity, row, changes());
  const isChanged = isRelinked || hasCascaded || columns().length > 0;
  const { versionColumn: version } = entity;
  if (isChanged) version?.setEntityValue(row, Number(version.getEntityValue(stored) ?? 0) + 1);
  // A listener may make a column's value from another property, as a hash from a password.
  const hasOtherNews = [...changes().keys()].some((path) => !tracking.memberAt(entity, path));
  if (hasOtherNews || columns().length > 0) await announce('BeforeUpdate', columns());

  const changed = columns();
  if (changed.length === 0) return;
  await moveTreeNode(database, manager, entity, row, changed);
  await writeColumns(manager, entity, row, changed);
  await announce('AfterUpdate', changed);
}

/** Has TypeORM save what changed in other tables. Returns whether that included to-many links. */
async function saveRelated(
  manager: EntityManager,
  entity: EntityMetadata,
  row: ObjectLiteral,
  changes: tracking.Changes,
): Promise<boolean> {
  const changed = entity.relations.filter(({ propertyPath }) => changes.has(propertyPath));
  for (const relation of changed.filter((each) => each.isWithJoinColumn)) {
    const { inverseEntityMetadata: other, isCascadeInsert, isCascadeUpdate } = relation;
    const related = relation.getEntityValue(row) as ObjectLiteral | null;
    if (!related || typeof related !== 'object') continue;
    const isNew = isCascadeInsert !== isCascadeUpdate && !(await exists(manager, other, related));
    if (isNew ? isCascadeInsert : isCascadeUpdate) await manager.save(other.target, related);
  }
  const elsewhere = changed.filter((each) => !each.isWithJoinColumn);
  if (elsewhere.length === 0) return false;
  const holder = { ...entity.getEntityIdMap(row) };
  for (const each of elsewhere) tracking.setRelated(each, holder, each.getEntityValue(row));
  await manager.save(entity.target, holder);
  return true;
}

async function exists(
  manager: EntityManager,
  entity: EntityMetadata,
  row: object,
): Promise<boolean> {
  if (!entity.hasId(row)) return false;
  const builder = manager.createQueryBuilder(entity.target, 'related').withDeleted();
  return builder.whereInIds(entity.getEntityIdMap(row)).getExists();
}

async function writeColumns(
  manager: EntityManager,
  entity: EntityMetadata,
  row: ObjectLiteral,
  columns: readonly Column[],
): Promise<void> {
  const builder = manager.createQueryBuilder().update<ObjectLiteral>(entity.target);
  const values: ObjectLiteral = {};
  // TypeORM wants all columns of a foreign key or none.
  const whole = new Set(columns.flatMap((each) => each.relationMetadata?.joinColumns ?? each));
  [...whole].forEach((column, index) => {
    let value = tracking.columnValue(column, row);
    if (column.referencedColumn) {
      // TypeORM would take a key that is an object for a row, so it gets only a placeholder.
      builder.setParameter(`key${index}`, parameterValue(column.referencedColumn, value));
      value = () => `:key${index}`;
    }
    tracking.setAt(values, column.propertyPath, value);
  });

  const generated = entity.columns.filter((each) => each.isUpdateDate || each.asExpression);
  const { generatedMaps } = await builder
    .set(values)
    .whereEntity({ ...entity.getEntityIdMap(row) })
    .updateEntity(generated.length > 0)
    .callListeners(false)
    .execute();

  const { driver } = manager.connection;
  const isRaw = driver.isReturningSqlSupported('update');
  for (const column of generated) {
    const value: unknown = column.getEntityValue(generatedMaps[0] ?? {});
    if (value === undefined) continue;
    tracking.setAt(
      row,
      column.propertyPath,
      isRaw ? driver.prepareHydratedValue(value, column) : value,
    );
  }
}
