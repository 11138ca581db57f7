import type { ObjectLiteral } from 'typeorm';
import { type EntityProperty, RowQuery } from '../../index';
import { choiceText, shortened } from '../config/words';
import type { Link, Section } from './entity-access';

/** A value as a template shows it. `hidden` is a related row that the user cannot see. */
export interface Cell {
  readonly kind:
    'empty' | 'hidden' | 'text' | 'code' | 'number' | 'date' | 'boolean' | 'enum' | 'links';
  readonly text: string;
  readonly links?: readonly Link[];
}

const EMPTY: Cell = { kind: 'empty', text: '—' };
const HIDDEN: Cell = { kind: 'hidden', text: 'Not available' };
const MOST_LINKS = 20;

/** Each row's value for a property. The queries it takes depend on the path, not on the rows. */
export async function cellsOf(
  section: Section,
  rows: readonly ObjectLiteral[],
  property: EntityProperty,
): Promise<Cell[]> {
  const isHidden = rows.map(() => false);
  let reached = rows.map((row) => [row]);
  let at = section;
  for (const step of property.related ? [...property.through, property] : property.through) {
    const next = section.visit.section(step.related ?? at.table);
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

  const { timeZone } = section.visit.services;
  return reached.map((found, index) => {
    if (found.length === 0) return isHidden[index] ? HIDDEN : EMPTY;
    if (property.related) return linksCell(at, found);
    const cells = found.map((row) => cellOf(shownValue(at, row, property), timeZone, property));
    const [first = EMPTY, second] = cells;
    return second ? { kind: 'text', text: cells.map(({ text }) => text).join(', ') } : first;
  });
}

/** A key that a transformer has made an object is shown as URLs spell it. */
function shownValue({ table }: Section, row: ObjectLiteral, property: EntityProperty): unknown {
  const value = property.read(row);
  if (typeof value !== 'object') return value;
  const path = ownPath(property);
  const place = table.metadata.primaryColumns.findIndex(
    (key) => key.transformer && key.propertyPath === path,
  );
  return place < 0 ? value : table.keys.texts(row)[place];
}

/** The path of a property in the entity that has it. */
function ownPath({ path, through }: EntityProperty): string {
  return path.slice(through.map((each) => `${each.path}.`).join('').length);
}

/** Reads a relation of `rows`, with one more query if they did not come with it. */
async function relatedRows(
  section: Section,
  rows: readonly ObjectLiteral[],
  step: EntityProperty,
): Promise<(row: ObjectLiteral) => ObjectLiteral[]> {
  const { table, plan, visit } = section;
  const path = ownPath(step);
  const read = (row?: ObjectLiteral): ObjectLiteral[] => [(row && step.read(row)) ?? []].flat();
  if (rows.length === 0 || plan.relations.includes(path)) return read;
  const query = new RowQuery(table.query(visit.services.manager).withDeleted());
  const loaded = await query.among(rows).load([path]).builder.getMany();
  const byKey = new Map(loaded.map((row) => [table.keyOf(row), row]));
  return (row) => read(byKey.get(table.keyOf(row)));
}

function linksCell(section: Section, rows: readonly ObjectLiteral[]): Cell {
  const links = rows.map((row) => section.link(row));
  links.sort((a, b) => a.text.localeCompare(b.text, 'en'));
  const rest = links.splice(MOST_LINKS);
  if (rest.length > 0) links.push({ text: `and ${rest.length.toLocaleString('en')} more` });
  return { kind: 'links', text: links.map(({ text }) => text).join(', '), links };
}

export function cellOf(value: unknown, timeZone: string, property?: EntityProperty): Cell {
  const kind = property?.kind;
  if (value === null || value === undefined || value === '') return EMPTY;
  if (typeof value === 'boolean') return { kind: 'boolean', text: value ? 'Yes' : 'No' };
  if (value instanceof Date) return { kind: 'date', text: instantText(value, timeZone) };
  if (value instanceof Uint8Array) {
    return { kind: 'number', text: `${value.length.toLocaleString('en')} bytes` };
  }
  if (Array.isArray(value) && kind !== 'json') {
    const text = value.map((each) => cellOf(each, timeZone).text).join(', ');
    return text ? { kind: 'text', text } : EMPTY;
  }
  const text = (value as { toString?(): string }).toString?.();
  if (kind === 'json' || typeof text !== 'string' || text.startsWith('[object ')) {
    return { kind: 'code', text: JSON.stringify(value) };
  }
  if (kind === 'enum') return { kind, text: choiceText(text) };
  if (kind === 'date') return { kind, text: periodText(text) };
  if (kind === 'uuid') return { kind: 'code', text };
  const isNumber = typeof value === 'number' || kind === 'integer' || kind === 'decimal';
  return { kind: isNumber ? 'number' : 'text', text };
}

/** A cell that fits a list. */
export function brief(cell: Cell): Cell {
  return { ...cell, text: shortened(cell.text, 100) };
}

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

/** `2025`, `Apr 2025` or `3 Apr 2025`, for `2025`, `2025-04` or `2025-04-03`. */
export function periodText(period: string): string {
  const [, year, month, day] = /^(\d{4})(?:-(\d\d))?(?:-(\d\d))?$/.exec(period) ?? [];
  return [Number(day), MONTHS[Number(month) - 1], year].filter(Boolean).join(' ') || period;
}

const clocks = new Map<string, Intl.DateTimeFormat>();

function instantText(value: Date, timeZone: string): string {
  if (Number.isNaN(value.getTime())) return String(value);
  let clock = clocks.get(timeZone);
  if (!clock) {
    clock = new Intl.DateTimeFormat('en-GB', { dateStyle: 'short', timeStyle: 'short', timeZone });
    clocks.set(timeZone, clock);
  }
  const parts = Object.fromEntries(clock.formatToParts(value).map((p) => [p.type, p.value]));
  const { day, month, year, hour, minute } = parts;
  return `${Number(day)} ${MONTHS[Number(month) - 1]} ${year}, ${hour}:${minute}`;
}
