import type { ObjectLiteral } from 'typeorm';
import { exportedText } from '../../display/exported-text';
import { EMPTY, propertyText, shownValue, type ValueText } from '../../display/value-text';
import { type EntityProperty, RowQuery, type ShownFile } from '../../index';
import { shownFile } from '../../internal';
import type { EntityAccess, Link } from './admin-request';

/** A value as a template shows it. `hidden` is a related row that the user cannot see. */
export type Cell =
  | ValueText
  | { kind: 'file'; text: string; file: ShownFile }
  | { kind: 'hidden' | 'links'; text: string; links?: readonly Link[] };

const HIDDEN: Cell = { kind: 'hidden', text: 'Not available' };
const MOST_LINKS = 20;

/** Each row's cell for a property. The number of queries does not grow with the rows. */
export async function cellsOf(
  access: EntityAccess,
  rows: readonly ObjectLiteral[],
  property: EntityProperty,
  isExported = false,
): Promise<Cell[]> {
  const isHidden = rows.map(() => false);
  let reached = rows.map((row) => [row]);
  let at = access;
  for (const step of property.related ? [...property.through, property] : property.through) {
    const next = access.request.entity(step.related ?? at.table);
    const relatedTo = await relatedRows(at, reached.flat(), step);
    const all = reached.map((holders) => holders.flatMap(relatedTo));
    const found = rows.length > 0 ? await next.find((query) => query.among(all.flat())) : [];
    const visible = new Map<string, ObjectLiteral>(
      found.map((row) => [next.table.keyOf(row), row]),
    );
    reached = all.map((related, index) => {
      const kept = related
        .map((row) => visible.get(next.table.keyOf(row)))
        .filter((row) => row !== undefined);
      isHidden[index] ||= step.kind === 'to-one' && kept.length < related.length;
      return kept;
    });
    at = next;
  }

  const { timeZone } = access.request.services;
  const column = at.table.metadata.findColumnWithPropertyPathStrict(ownPath(property));
  const read = (row: ObjectLiteral): unknown =>
    column ? shownValue(column, row) : property.read(row);
  const textOf = isExported ? exportedText : propertyText;
  return reached.map((found, index) => {
    if (found.length === 0) return isHidden[index] ? HIDDEN : EMPTY;
    if (property.related) return (isExported ? labelsCell : linksCell)(at, found);
    const isLinked = property.description.file && !isExported;
    const file = isLinked && shownFile(access.request.view, found.map(read)[0]);
    if (file) return { kind: 'file', text: file.text, file };
    const cells = found.map((row) => textOf(property, read(row), timeZone));
    const [first = EMPTY, second] = cells;
    return second ? { kind: 'text', text: cells.map(({ text }) => text).join(', ') } : first;
  });
}

/** The path of a property in the entity that has it. */
function ownPath({ path, through }: EntityProperty): string {
  return path.slice(through.map((each) => `${each.path}.`).join('').length);
}

/** Reads a relation of `rows`, with one more query if they did not come with it. */
async function relatedRows(
  access: EntityAccess,
  rows: readonly ObjectLiteral[],
  step: EntityProperty,
): Promise<(row: ObjectLiteral) => ObjectLiteral[]> {
  const { table, config, request } = access;
  const path = ownPath(step);
  const read = (row?: ObjectLiteral): ObjectLiteral[] => [(row && step.read(row)) ?? []].flat();
  if (rows.length === 0 || config.relations.includes(path)) return read;
  const query = new RowQuery(table.query(request.services.manager).withDeleted());
  const loaded = await query.among(rows).load([path]).builder.getMany();
  const byKey = new Map(loaded.map((row) => [table.keyOf(row), row]));
  return (row) => read(byKey.get(table.keyOf(row)));
}

function labelsCell(access: EntityAccess, rows: readonly ObjectLiteral[]): Cell {
  const labels = rows.map((row) => access.wholeLabel(row));
  return { kind: 'text', text: labels.sort((a, b) => a.localeCompare(b, 'en')).join(', ') };
}

function linksCell(access: EntityAccess, rows: readonly ObjectLiteral[]): Cell {
  const links = rows.map((row) => access.link(row));
  links.sort((a, b) => a.text.localeCompare(b.text, 'en'));
  const rest = links.splice(MOST_LINKS);
  if (rest.length > 0) links.push({ text: `and ${rest.length.toLocaleString('en')} more` });
  return { kind: 'links', text: links.map(({ text }) => text).join(', '), links };
}
