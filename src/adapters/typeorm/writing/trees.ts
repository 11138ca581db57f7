import type { ObjectLiteral } from 'typeorm';
import { parameterValue } from '../sql/conditions';
import { columnText, newParameter } from '../sql/fragments';
import type { Column, Relation } from '../types';
import { columnValue, referenceTo, setRelated } from './change-tracking';
import type { RowWriter } from './row-writes';
import { WriteRefused } from './violations';

/** If `changed` gives a tree's node another parent, this checks the move and makes it. */
export async function moveTreeNode(
  writer: RowWriter,
  row: ObjectLiteral,
  changed: Column[],
): Promise<void> {
  const { manager, entity } = writer;
  const parent = entity.treeParentRelation;
  if (!parent?.joinColumns.some((each) => changed.includes(each))) return;
  if (await isOwnAncestor(writer, parent, row)) {
    throw new WriteRefused({ kind: 'cycle', columns: parent.joinColumns });
  }
  if (!entity.treeType || entity.treeType === 'adjacency-list') return;
  // Only `save()` updates a closure table, a path or a nested set.
  const holder = { ...entity.getEntityIdMap(row) };
  setRelated(
    parent,
    holder,
    referenceTo(parent, (column) => columnValue(column, row)),
  );
  await manager.save(entity.target, holder, { listeners: false, reload: false });
}

/** Walks up from the new parent, and locks each node so that two moves cannot form a cycle. */
async function isOwnAncestor(
  { database, manager }: RowWriter,
  { joinColumns, inverseEntityMetadata: nodes }: Relation,
  row: ObjectLiteral,
): Promise<boolean> {
  const targets = joinColumns.map((each) => each.referencedColumn as Column);
  const own = targets.map((each) => parameterValue(each, columnValue(each, row))).join();
  let key = joinColumns.map((each, n) =>
    parameterValue(targets[n] as Column, columnValue(each, row)),
  );
  // The stored rows may already contain a cycle that this node is not part of.
  for (const seen = new Set<string>(); !key.includes(null) && !seen.has(key.join());) {
    if (key.join() === own) return true;
    seen.add(key.join());
    const builder = manager.createQueryBuilder<ObjectLiteral>(nodes.target, 'node').select([]);
    joinColumns.forEach((column, n) => {
      const target = columnText(builder, 'node', targets[n] as Column);
      const text = database.dialect.asText(columnText(builder, 'node', column), column);
      builder.addSelect(text, `key${n}`);
      builder.andWhere(`${target} = ${newParameter(builder, key[n])}`);
    });
    database.dialect.rowLock?.(builder);
    const above = await builder.withDeleted().getRawOne<ObjectLiteral>();
    key = joinColumns.map((_, n): unknown => above?.[`key${n}`] ?? null);
  }
  return false;
}
