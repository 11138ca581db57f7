import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { countInSteps } from '../../adapters/typeorm/bulk/batches';
import { EntityTable } from '../../adapters/typeorm/reading/entity-table';
import { RowQuery } from '../../adapters/typeorm/reading/row-query';
import { labelRelations } from '../../adapters/typeorm/schema/label-relations';
import { rowLabel } from '../../adapters/typeorm/schema/row-label';
import type { Relation } from '../../adapters/typeorm/types';
import { cached } from '../../language/cached';

/** The most related rows that a built-in page names. */
const MOST_NAMED = 100;

interface LongList {
  readonly first: readonly ObjectLiteral[];
  readonly count: number;
}

// Part of a list is never put on the row, where a `save()` would remove the other links.
const longLists = new WeakMap<ObjectLiteral, Map<Relation, LongList>>();

/** Loads a row's many-to-many links, or only as much of a long list as `linksText()` shows. */
export async function loadLinks(
  manager: EntityManager,
  entity: EntityMetadata,
  relation: Relation,
  row: ObjectLiteral,
): Promise<void> {
  if (relation.getEntityValue(row) !== undefined) return;
  const other = EntityTable.of(manager.connection, relation.inverseEntityMetadata.target);
  const own = EntityTable.of(manager.connection, entity.target).query(manager).withDeleted();
  const linked = (): RowQuery =>
    new RowQuery(other.query(manager)).relatedFrom(
      new RowQuery(own).among([row]),
      relation.propertyPath,
    );
  const first = await linked()
    .load(labelRelations(other.metadata))
    .first(MOST_NAMED + 1);
  if (first.length <= MOST_NAMED) return relation.setEntityValue(row, first);
  const count = await countInSteps(linked().builder);
  cached(longLists, row, () => new Map()).set(relation, { first, count });
}

/** The labels of a row's related rows, or `undefined` if it was loaded without them. */
export function linksText(relation: Relation, row: ObjectLiteral): string | undefined {
  const long = longLists.get(row)?.get(relation);
  const value: unknown = long?.first ?? relation.getEntityValue(row);
  if (value === undefined) return undefined;
  const others = [value ?? []].flat() as ObjectLiteral[];
  const named = others.slice(0, MOST_NAMED);
  const text = named.map((other) => rowLabel(relation.inverseEntityMetadata, other)).join(', ');
  const rest = (long?.count ?? others.length) - named.length;
  return rest > 0 ? `${text}, and ${rest.toLocaleString('en')} more` : text;
}
