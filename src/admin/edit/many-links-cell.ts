import type { ObjectLiteral } from 'typeorm';
import { type EntityProperty, RowQuery } from '../../index';
import { countInSteps } from '../../internal';
import type { EntityAccess } from '../access/admin-request';
import type { Cell } from '../access/related-cells';

const MOST_LOADED = 200;
const MOST_NAMED = 20;

/** The cell of a row's to-many relation, if that has too many rows to load them all. */
export async function manyLinksCell(
  { request, table }: EntityAccess,
  row: ObjectLiteral,
  { kind, path, related }: EntityProperty,
): Promise<Cell | undefined> {
  const other = kind === 'to-many' && related && request.entity(related);
  if (!other || other.viewHook) return undefined;
  const owner = new RowQuery(table.query(request.services.manager).withDeleted()).among([row]);
  const query = (await other.visible()).relatedFrom(owner, path);
  const count = await countInSteps(query.builder);
  if (count <= MOST_LOADED) return undefined;

  const { naming } = other.table;
  query.builder.orderBy();
  if (naming) query.orderBy(naming.path);
  const rows = await query.load(other.config.relations).first(MOST_NAMED);
  const rest = { text: `and ${(count - rows.length).toLocaleString('en')} more` };
  const links = [...rows.map((each) => other.link(each)), rest];
  return { kind: 'links', text: links.map(({ text }) => text).join(', '), links };
}
