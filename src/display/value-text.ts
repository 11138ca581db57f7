import { isDate } from 'node:util/types';
import type { ObjectLiteral } from 'typeorm';
import { notationText } from '../adapters/typeorm/dialects/notations';
import type { EntityProperty } from '../adapters/typeorm/reading/entity-table';
import { plainKey } from '../adapters/typeorm/schema/key-parser';
import type { Column } from '../adapters/typeorm/types';
import { cached } from '../language/cached';
import { choiceText, counted, ownText } from '../language/words';

/** A value as a page shows it. Templates choose a style by `kind`. */
export interface ValueText {
  readonly kind: 'empty' | 'text' | 'code' | 'number' | 'date' | 'boolean' | 'enum';
  readonly text: string;
}

export const EMPTY: ValueText = { kind: 'empty', text: '—' };

/** @param kind the kind of column that the value comes from, if any */
export function valueText(value: unknown, timeZone: string, kind?: string): ValueText {
  if (value === null || value === undefined || value === '') return EMPTY;
  if (kind === 'json') return { kind: 'code', text: JSON.stringify(value) };
  if (typeof value === 'boolean') return { kind: 'boolean', text: value ? 'Yes' : 'No' };
  if (isDate(value)) return { kind: 'date', text: instantText(value, timeZone) };
  const written = kind === 'other' && notationText(value);
  if (written) return { kind: 'text', text: written };
  if (value instanceof Uint8Array) return { kind: 'number', text: counted(value.length, 'byte') };
  if (Array.isArray(value)) {
    const text = value.map((each) => valueText(each, timeZone).text).join(', ');
    return text ? { kind: 'text', text } : EMPTY;
  }
  const text = ownText(value);
  if (text === undefined) return { kind: 'code', text: JSON.stringify(value) };
  if (kind === 'enum') return { kind, text: choiceText(text) };
  if (kind === 'date') return { kind, text: periodText(text) };
  if (kind === 'uuid') return { kind: 'code', text };
  const isNumber = typeof value === 'number' || kind === 'integer' || kind === 'decimal';
  return { kind: isNumber ? 'number' : 'text', text };
}

/** A value of a column as pages show it: by its label, if it is one of the column's choices. */
export function propertyText(
  property: Pick<EntityProperty, 'kind' | 'choices'>,
  value: unknown,
  timeZone: string,
): ValueText {
  const { kind, choices } = property;
  const plain = valueText(value, timeZone, kind);
  if (choices.length === 0 || value === null || value === undefined) return plain;
  if (Array.isArray(value)) {
    const text = value.map((each) => propertyText(property, each, timeZone).text).join(', ');
    return text ? { kind: 'text', text } : EMPTY;
  }
  // A decimal column gives `1.50` for the choice 1.5, and `char(3)` pads its text with spaces.
  const spelt = (each: unknown): unknown =>
    kind === 'decimal' ? Number(each) : ownText(each)?.trimEnd();
  const chosen = choices.find((each) => spelt(each.value) === spelt(value));
  return chosen ? { kind: 'enum', text: chosen.label } : plain;
}

/** Reads a column. A primary key that a transformer has made an object is shown as in URLs. */
export function shownValue(column: Column, row: ObjectLiteral): unknown {
  const value: unknown = column.getEntityValue(row);
  return column.isPrimary ? plainKey(column, value) : value;
}

export { choiceText };

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

/** `2025`, `Apr 2025` or `3 Apr 2025`, for `2025`, `2025-04` or `2025-04-03`. */
export function periodText(period: string): string {
  const [, year, month, day] = /^(\d{4})(?:-(\d\d))?(?:-(\d\d))?$/.exec(period) ?? [];
  return [Number(day), MONTHS[Number(month) - 1], year].filter(Boolean).join(' ') || period;
}

const clocks = new Map<string, Intl.DateTimeFormat>();

/** `3 Apr 2025, 14:30`. The month's name is ours, because ICU versions differ on "Sept". */
function instantText(value: Date, timeZone: string): string {
  if (Number.isNaN(value.getTime())) return String(value);
  const options = { dateStyle: 'short', timeStyle: 'short', timeZone } as const;
  const clock = cached(clocks, timeZone, () => new Intl.DateTimeFormat('en-GB', options));
  const parts = Object.fromEntries(clock.formatToParts(value).map((p) => [p.type, p.value]));
  const { day, month, year, hour, minute } = parts;
  return `${Number(day)} ${MONTHS[Number(month) - 1]} ${year}, ${hour}:${minute}`;
}
