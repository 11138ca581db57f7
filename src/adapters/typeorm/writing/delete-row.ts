import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { KeyList } from '../bulk/key-list';
import { parameterValue } from '../sql/conditions';
import { cascadeEarly } from './early-cascade';
import { announce, isHeard } from './row-events';
import type { RowWriter } from './row-writes';

/**
 * Deletes one row, or marks it as deleted, through a manager that is in a transaction. TypeORM is
 * given only the key, because it would cascade to whichever relations happen to be loaded.
 * Listeners and subscribers are given the whole row.
 */
export async function removeRow({ manager, entity }: RowWriter, row: ObjectLiteral): Promise<void> {
  const key = entity.getEntityIdMap(row);
  if (!key) throw new Error(`This ${entity.name} was loaded without its primary key.`);
  // This is the `databaseEntity` that TypeORM's own remove() shows to subscribers. Only they need
  // its links, of which there may be any number.
  const isShown = isHeard(entity, entity.deleteDateColumn ? 'SoftRemove' : 'Remove');
  const relations = isShown ? entity.manyToManyRelations.map((each) => each.propertyPath) : [];
  const stored = await manager
    .createQueryBuilder<ObjectLiteral>(entity.target, 'removed')
    .withDeleted()
    .loadAllRelationIds({ relations, disableMixedMap: true })
    .whereInIds(key)
    .cache(false)
    .getOne();
  if (!stored) return;

  const kind = entity.findInheritanceMetadata(stored);
  const copy = Object.assign(
    kind.create(undefined, { fromDeserializer: true }) as ObjectLiteral,
    row,
  );

  if (entity.deleteDateColumn) {
    await announce(manager, kind, 'BeforeSoftRemove', copy, stored);
    // TypeORM puts the time of the deletion and the new version on `key`.
    await manager.softRemove(entity.target, key, { listeners: false });
    for (const column of [entity.deleteDateColumn, entity.updateDateColumn, entity.versionColumn]) {
      column?.setEntityValue(copy, column.getEntityValue(key));
    }
    await announce(manager, kind, 'AfterSoftRemove', copy, stored);
  } else {
    await announce(manager, kind, 'BeforeRemove', copy, stored);
    await cascadeEarly(manager, entity, () => KeyList.ofRows(manager, entity, [stored]));
    await unlink(manager, kind, stored);
    await manager.remove(entity.target, key, { listeners: false });
    await announce(manager, kind, 'AfterRemove', copy, stored);
  }
}

/** Deletes a row's many-to-many links. TypeORM would name each one, which SQLite limits. */
async function unlink(
  manager: EntityManager,
  entity: EntityMetadata,
  row: ObjectLiteral,
): Promise<void> {
  for (const relation of entity.manyToManyRelations) {
    const junction = relation.junctionEntityMetadata;
    if (!junction || !relation.persistenceEnabled) continue;
    const builder = manager.createQueryBuilder().delete().from(junction.target);
    const columns = relation.isOwning ? junction.ownerColumns : junction.inverseColumns;
    columns.forEach((column, n) => {
      const source = column.referencedColumn ?? column;
      builder.andWhere(`${builder.escape(column.databaseName)} = :key${n}`, {
        [`key${n}`]: parameterValue(source, source.getEntityValue(row)),
      });
    });
    await builder.callListeners(false).execute();
  }
}
