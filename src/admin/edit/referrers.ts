import type { ObjectLiteral } from 'typeorm';
import type { EntityProperty } from '../../index';
import { countInSteps } from '../../internal';
import type { EntityAccess } from '../access/admin-request';
import { ifTooMany, TooManyRows } from '../access/row-limit';

/** The rows of one entity that refer to a row through one relation. */
export interface Referrers {
  readonly title: string;
  /** `undefined` if there are too many for `canView()` to check. */
  readonly count: number | undefined;
  /** Their list, filtered by the row. */
  readonly url: string | undefined;
}

/** Counts, for each relation to `row`, the rows that the user can see. */
export async function referrersOf(access: EntityAccess, row: ObjectLiteral): Promise<Referrers[]> {
  const found: Referrers[] = [];
  const key = access.table.keyOf(row);
  for (const other of await access.request.accessible()) {
    if (!other.rights.view) continue;
    const relations = other.table.properties.filter((each) => leadsTo(other, each, access, row));
    for (const relation of relations) {
      const query = await other
        .visibleAmong((all) => all.equalTo(relation.path, key))
        .catch(ifTooMany);
      const isAmbiguous = relations.length > 1 || other === access;
      found.push({
        title: isAmbiguous ? `${other.title} (${relation.label})` : other.title,
        count: query instanceof TooManyRows ? undefined : await countInSteps(query.builder),
        url: other.url('list', undefined, { [`is.${relation.path}`]: key }),
      });
    }
  }
  return found;
}

/** Whether a relation of `from` can hold `row`, by a foreign key of its own or by a link. */
function leadsTo(
  from: EntityAccess,
  { path, related, isHidden }: EntityProperty,
  { table }: EntityAccess,
  row: ObjectLiteral,
): boolean {
  const relation = related && !isHidden && from.table.metadata.findRelationWithPropertyPath(path);
  if (!relation || !(relation.isWithJoinColumn || relation.isManyToMany)) return false;
  const { tablePath, target } = related.metadata;
  // In table inheritance, several entities share the table.
  const isKin = tablePath === table.metadata.tablePath;
  return related === table || (isKin && typeof target === 'function' && row instanceof target);
}
