import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Column, Database, Relation } from '../database';
import type { Builder } from '../sql/conditions';
import { setRelated } from './change-tracking';

const LOCKS = { postgres: 'for_no_key_update', mysql: 'pessimistic_write' } as const;

function selectRow(manager: EntityManager, entity: EntityMetadata, row: ObjectLiteral): Builder {
  const id = entity.getEntityIdMap(row);
  if (!id) throw new Error(`This ${entity.name} was loaded without its primary key.`);
  return manager.createQueryBuilder<ObjectLiteral>(entity.target, 'edited').whereInIds(id);
}

/**
 * `row` as the database has it now, locked until the transaction ends. Saving this, and not a row
 * that was read earlier, leaves what others have written to its other columns and relations.
 */
export async function lockRow(
  { dialect, dataSource }: Database,
  manager: EntityManager,
  entity: EntityMetadata,
  row: ObjectLiteral,
): Promise<ObjectLiteral | undefined> {
  const builder = selectRow(manager, entity, row);
  if (entity.deleteDateColumn?.getEntityValue(row)) builder.withDeleted();
  if (dialect === 'postgres' || dialect === 'mysql') builder.setLock(LOCKS[dialect]);
  const fresh = await builder.getOne();
  if (!fresh) return undefined;
  // SQLite's drivers round a key past 2^53.
  for (const key of entity.primaryColumns) {
    if (!key.isVirtual) key.setEntityValue(fresh, key.getEntityValue(row));
  }
  if (entity.listeners.length + dataSource.subscribers.length === 0) return fresh;

  // Listeners may count on the relations that the app loaded.
  for (const relation of entity.relationsWithJoinColumns) {
    if (!relation.getEntityValue(row)) continue;
    setRelated(relation, fresh, await links(manager, entity, relation, fresh).loadOne());
  }
  return fresh;
}

/** `save()` would overwrite a row that has the same key, so one that has a key is inserted. */
export async function insertRow(
  manager: EntityManager,
  entity: EntityMetadata,
  row: ObjectLiteral,
): Promise<void> {
  if (!entity.hasId(row)) return void (await manager.save(entity.target, row));
  // `insert()` follows no relations, so what `save()` would do with them is done around it.
  const loaded = entity.relations.filter((each) => each.getEntityValue(row));
  const dependent = loaded.filter((each) => each.isOneToMany || each.isOneToOneNotOwner);
  for (const relation of loaded.filter((each) => !dependent.includes(each))) {
    const other = relation.inverseEntityMetadata;
    const cascaded = ([relation.getEntityValue(row)].flat() as ObjectLiteral[]).filter((each) =>
      other.hasId(each) ? relation.isCascadeUpdate : relation.isCascadeInsert,
    );
    await manager.save(other.target, cascaded);
  }
  await manager.insert(entity.target, row);
  if (dependent.length > 0) {
    const holder = { ...entity.getEntityIdMap(row) };
    for (const each of dependent) setRelated(each, holder, each.getEntityValue(row));
    await manager.save(entity.target, holder);
  }
  for (const relation of entity.manyToManyRelations) {
    await relink(
      manager,
      entity,
      relation,
      row,
      (relation.getEntityValue(row) ?? []) as object[],
      [],
    );
  }
}

/** Adds and removes rows of a many-to-many relation, and leaves the others. */
export async function relink(
  manager: EntityManager,
  entity: EntityMetadata,
  relation: Relation,
  row: ObjectLiteral,
  added: readonly object[],
  removed: readonly object[],
): Promise<void> {
  const builder = links(manager, entity, relation, row);
  // SQLite limits how many conditions one statement may have.
  for (let from = 0; from < removed.length; from += 200) {
    await builder.remove(removed.slice(from, from + 200));
  }
  if (added.length > 0) await builder.add(added);
}

function links(
  manager: EntityManager,
  entity: EntityMetadata,
  relation: Relation,
  row: ObjectLiteral,
): ReturnType<Builder['relation']> {
  return manager.createQueryBuilder().relation(entity.target, relation.propertyPath).of(row);
}

/** The `key` of each row that `row` is related to, as text. Soft-deleted ones count. */
export async function relatedKeys(
  manager: EntityManager,
  entity: EntityMetadata,
  relation: Relation,
  key: Column,
  row: ObjectLiteral,
): Promise<string[]> {
  const found = await selectRow(manager, entity, row)
    .withDeleted()
    .innerJoin(`edited.${relation.propertyPath}`, 'related')
    .select(`related.${key.propertyPath}`, 'value')
    .getRawMany<{ value: unknown }>();
  return found.map(({ value }) =>
    String(manager.connection.driver.prepareHydratedValue(value, key)),
  );
}
