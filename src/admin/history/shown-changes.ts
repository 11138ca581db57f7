import { EMPTY, propertyText } from '../../display/value-text';
import type { EntityProperty, EntityTable } from '../../index';
import { attempt } from '../../language/attempt';
import { cached } from '../../language/cached';
import type { AdminRequest, Link } from '../access/admin-request';
import type { Cell } from '../access/related-cells';
import type { LoggedChange } from '../entities/admin-log';
import { findByKeys, type VisibleEntry } from './visible-entries';

/** One line of an entry. A many-to-many relation has its lost rows as `old`, its gained as `new`. */
export interface ShownChange {
  readonly label: string;
  readonly isLinks?: boolean;
  /** Both are missing if the values are withheld. */
  readonly old?: Cell;
  readonly new?: Cell;
}

const HIDDEN: Cell = { kind: 'hidden', text: 'Not available' };
const MOST_LINKS = 20;

/** Each entry's changes as the user may see them. The queries do not grow with the entries. */
export async function shownChanges(
  request: AdminRequest,
  entries: readonly VisibleEntry[],
): Promise<ShownChange[][]> {
  const all = entries.map((each) => changesOf(each));
  const wanted = new Map<EntityTable, string[]>();
  for (const { property, change } of all.flat()) {
    if (property.related) cached(wanted, property.related, () => []).push(...keysIn(change));
  }
  const links = new Map<EntityTable, Map<string, Link>>();
  for (const [table, keys] of wanted) {
    const found = [...(await findByKeys(request.entity(table), keys))];
    links.set(table, new Map(found.map(([key, { access, row }]) => [key, access.link(row)])));
  }

  const { timeZone } = request.services;
  return all.map((changes) =>
    changes.map(({ property, change }): ShownChange => {
      const { label, related, kind } = property;
      if (change.isWithheld) return { label };
      const known = related && links.get(related);
      if (kind === 'to-many') {
        const [old, now] = [change.removed, change.added].map((each) => linksCell(each, known));
        return { label, isLinks: true, old, new: now };
      }
      const [old, now] = [change.old, change.new].map((value): Cell => {
        if (value === null || value === undefined) return EMPTY;
        if (related) return linksCell({ keys: [String(value)], count: 1 }, known);
        if (kind === 'json') return { kind: 'code', text: String(value) };
        return propertyText(property, revived(property, value), timeZone);
      });
      return { label, old, new: now };
    }),
  );
}

/** An entry holds an instant or a list as text. A long list is cut, and then stays text. */
function revived({ kind }: EntityProperty, value: unknown): unknown {
  const text = String(value);
  if (kind === 'instant' && /^\d{4}-.*Z$/.test(text)) return new Date(text);
  const isList = kind === 'list' || kind === 'set';
  return (isList ? attempt((): unknown => JSON.parse(text)) : undefined) ?? value;
}

/** What the site's other pages leave out is only named, and what is hidden by now is left out. */
function changesOf({
  entry,
  access: { table },
  shown,
}: VisibleEntry): { property: EntityProperty; change: LoggedChange }[] {
  return entry.changes.flatMap((change) => {
    const property = table.properties.find(({ path }) => path === change.field);
    if (!property || property.isHidden) return [];
    if (shown.includes(property.path)) return { property, change };
    const isWhole = entry.kind === 'add' || entry.kind === 'delete';
    return isWhole ? [] : { property, change: { field: change.field, isWithheld: true } };
  });
}

function keysIn({ old, new: now, added, removed }: LoggedChange): string[] {
  const linked = [added, removed].flatMap((each) => each?.keys.slice(0, MOST_LINKS) ?? []);
  return [...linked, ...[old ?? [], now ?? []].flat().map(String)];
}

function linksCell(rows: LoggedChange['added'], known: Map<string, Link> | undefined): Cell {
  if (!rows) return EMPTY;
  const named = rows.keys.slice(0, MOST_LINKS);
  const links = named.flatMap((key) => known?.get(key) ?? []);
  if (links.length === 0) return HIDDEN;
  const rest = rows.count - named.length;
  if (rest > 0) links.push({ text: `and ${rest.toLocaleString('en')} more` });
  return { kind: 'links', text: links.map(({ text }) => text).join(', '), links };
}
