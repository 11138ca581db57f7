import type { EntityManager, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import { updateCompiled } from '../../../shortcuts/typeorm/compiled-update';
import { parameterValue } from '../sql/conditions';
import type { Column, Relation } from '../types';
import * as tracking from './change-tracking';
import { announce } from './row-events';
import type { RowWriter } from './row-writes';
import { moveTreeNode } from './trees';

export interface Update {
  /** The locked and remembered row. It gets the changes, and what listeners and the database set. */
  readonly row: ObjectLiteral;
  readonly changes: tracking.Changes;
  /** Whether the row's links have changed, which is a new version even if no column has. */
  readonly isRelinked: boolean;
}

/** Whether a listener or subscriber may run when a row of `entity` is updated. */
export function hasUpdateListeners(entity: EntityMetadata): boolean {
  const listens = (each: EntityMetadata): boolean =>
    each.beforeUpdateListeners.length + each.afterUpdateListeners.length > 0;
  return [entity, ...entity.childEntityMetadatas].some(listens) || hasSubscribers(entity);
}

function hasSubscribers({ connection }: EntityMetadata): boolean {
  return connection.subscribers.some((each) => 'beforeUpdate' in each || 'afterUpdate' in each);
}

/**
 * Writes the columns that differ from the stored row, and sends nothing if none does. Listeners
 * and cascades work as in `save()`. That method would read the row once more, and would rewrite
 * each value that it cannot compare, such as an interval.
 */
export async function updateRow(writer: RowWriter, update: Update): Promise<void> {
  const { manager, entity } = writer;
  const { row, changes, isRelinked } = update;
  const { versionColumn } = entity;
  const nextVersion = Number(versionColumn?.getEntityValue(row) ?? 0) + 1;
  const changedRelations = (): Relation[] => {
    const loaded = entity.relations.filter((each) => each.getEntityValue(row) !== undefined);
    if (loaded.length === 0) return loaded;
    const paths = tracking.changesTo(entity, row);
    return entity.relations.filter(({ propertyPath }) => paths.has(propertyPath));
  };
  tracking.applyChanges(entity, row, changes);
  let columns = tracking.changedColumns(entity, row);
  const relations = changedRelations();
  const linksToNewRow = relations.some((each) => each.isWithJoinColumn && isUnsaved(each, row));
  if (
    isRelinked ||
    linksToNewRow ||
    columns.length > 0 ||
    relations.some((each) => !each.isWithJoinColumn)
  ) {
    versionColumn?.setEntityValue(row, nextVersion);
    columns = tracking.changedColumns(entity, row);
  }
  // A listener may make a column's value from another property, as a hash from a password.
  const hasOtherNews = [...changes.keys()].some((path) => !tracking.memberAt(entity, path));
  const isNews = hasOtherNews || linksToNewRow || columns.length > 0;

  // Subscribers get a second instance as `databaseEntity`, which shares no array with the first.
  const stored = isNews && hasSubscribers(entity) ? await writer.lock(row) : undefined;
  const tell = (event: 'BeforeUpdate' | 'AfterUpdate'): Promise<void> | undefined => {
    if (!hasUpdateListeners(entity)) return undefined;
    const linked = new Set(columns.flatMap((each) => each.relationMetadata ?? []));
    const own = columns.filter((each) => !each.isVirtual);
    return announce(manager, entity, event, row, stored, own, [...linked]);
  };
  if (isNews) await tell('BeforeUpdate');

  const related = changedRelations();
  if (related.length > 0) await saveRelated(writer, row, related);
  // A listener may have set a relation, and a cascade may have given its row a key.
  const values = related.map((each) => [each.propertyPath, each.getEntityValue(row)] as const);
  tracking.applyChanges(entity, row, new Map(values));
  columns = tracking.changedColumns(entity, row);
  if (columns.length === 0) return;
  if (entity.treeParentRelation) await moveTreeNode(writer, row, columns);
  await writeColumns(writer, row, columns);
  await tell('AfterUpdate');
}

/** Whether the relation leads to a row that has no key yet. */
function isUnsaved(relation: Relation, row: ObjectLiteral): boolean {
  const related: unknown = relation.getEntityValue(row);
  return typeof related === 'object' && !!related && !relation.inverseEntityMetadata.hasId(related);
}

/** Saves the changes to these relations that belong in other tables. */
async function saveRelated(
  { manager, entity }: RowWriter,
  row: ObjectLiteral,
  changed: readonly Relation[],
): Promise<void> {
  for (const relation of changed.filter((each) => each.isWithJoinColumn)) {
    const { inverseEntityMetadata: other, isCascadeInsert, isCascadeUpdate } = relation;
    const related = relation.getEntityValue(row) as ObjectLiteral | null;
    if (!related || typeof related !== 'object') continue;
    const isNew = isCascadeInsert !== isCascadeUpdate && !(await exists(manager, other, related));
    if (isNew ? isCascadeInsert : isCascadeUpdate) await manager.save(other.target, related);
  }
  const elsewhere = changed.filter((each) => !each.isWithJoinColumn);
  if (elsewhere.length === 0) return;
  const holder = { ...entity.getEntityIdMap(row) };
  for (const each of elsewhere) tracking.setRelated(each, holder, each.getEntityValue(row));
  await manager.save(entity.target, holder);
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
  writer: RowWriter,
  row: ObjectLiteral,
  changed: readonly Column[],
): Promise<void> {
  const { manager, entity } = writer;
  // TypeORM wants all columns of a foreign key or none.
  const columns = changed.some((each) => each.relationMetadata)
    ? [...new Set(changed.flatMap((each) => each.relationMetadata?.joinColumns ?? each))]
    : changed;
  const generated = entity.columns.filter((each) => each.isUpdateDate || each.asExpression);
  const stored = await (updateCompiled(manager.queryRunner as QueryRunner, entity, row, columns) ??
    updateByBuilder(writer, row, columns, generated.length > 0));

  const { driver } = manager.connection;
  for (const column of generated) {
    const value: unknown = column.getEntityValue(stored ?? {});
    if (value === undefined) continue;
    const isRaw = driver.isReturningSqlSupported('update');
    tracking.setAt(
      row,
      column.propertyPath,
      isRaw ? driver.prepareHydratedValue(value, column) : value,
    );
  }
}

/** Returns the values that the database has set, if `readsBack` asks for them. */
async function updateByBuilder(
  { manager, entity }: RowWriter,
  row: ObjectLiteral,
  columns: readonly Column[],
  readsBack: boolean,
): Promise<ObjectLiteral | undefined> {
  const builder = manager.createQueryBuilder().update<ObjectLiteral>(entity.target);
  const values: ObjectLiteral = {};
  columns.forEach((column, index) => {
    let value = tracking.columnValue(column, row);
    if (column.referencedColumn) {
      // TypeORM would take a key that is an object for a row, so it gets only a placeholder.
      builder.setParameter(`key${index}`, parameterValue(column.referencedColumn, value));
      value = () => `:key${index}`;
    }
    tracking.setAt(values, column.propertyPath, value);
  });
  const { generatedMaps } = await builder
    .set(values)
    .whereEntity({ ...entity.getEntityIdMap(row) })
    .updateEntity(readsBack)
    .callListeners(false)
    .execute();
  return generatedMaps[0];
}
