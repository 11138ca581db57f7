import type { EntityManager, EntityMetadata } from 'typeorm';
import { Database } from '../database';
import { KeyList } from '../bulk/key-list';
import { columnText, subquery } from '../sql/fragments';
import type { Bound } from '../sql/key-range';
import { RowKeys } from '../sql/primary-key';
import type { Builder } from '../types';
import { cascadeEarly } from './early-cascade';
import { violationOf } from './violations';

/**
 * Deletes, soft-deletes or restores the rows with these keys in one statement, and calls no
 * listener. Returns `false`, with nothing changed, if a constraint is in the way.
 */
export async function writeMany(
  { manager, entity }: KeyList,
  keys: readonly Bound[],
  kind: 'delete' | 'softDelete' | 'restore',
): Promise<boolean> {
  try {
    await manager.transaction(async (inner) => {
      const list = new KeyList(inner, entity);
      list.add(keys);
      if (kind === 'delete') {
        await cascadeEarly(inner, entity, () => list);
        await unlinkAll(inner, entity, list.select(keys));
      }
      const builder = inner.createQueryBuilder();
      const rowKeys = new RowKeys(new Database(inner.connection), entity);
      const condition = rowKeys.condition(builder as Builder, keys, entity.tableName);
      await builder[kind]().from(entity.target).where(condition).callListeners(false).execute();
    });
    return true;
  } catch (error) {
    if (!violationOf(error, entity) || violationOf(error, entity)?.kind === 'contention')
      throw error;
    return false;
  }
}

/** Deletes the many-to-many links of `rows`. */
async function unlinkAll(
  manager: EntityManager,
  entity: EntityMetadata,
  rows: Builder,
): Promise<void> {
  for (const relation of entity.manyToManyRelations) {
    const junction = relation.junctionEntityMetadata;
    if (!junction || !relation.persistenceEnabled) continue;
    const columns = relation.isOwning ? junction.ownerColumns : junction.inverseColumns;
    const own = columns.map(({ databaseName }) => rows.escape(databaseName));
    const theirs = columns.map((each) =>
      columnText(rows, rows.alias, each.referencedColumn ?? each),
    );
    const builder = manager.createQueryBuilder() as Builder;
    const inner = rows.clone().setOption('disable-global-order').select(theirs.join(', '));
    const condition = `(${own.join(', ')}) IN ${subquery(builder, inner)}`;
    await builder.delete().from(junction.target).where(condition).callListeners(false).execute();
  }
}
