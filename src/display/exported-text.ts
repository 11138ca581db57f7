import { isDate } from 'node:util/types';
import type { EntityProperty } from '../adapters/typeorm/reading/entity-table';
import { cached } from '../language/cached';
import { EMPTY, propertyText, type ValueText } from './value-text';

type Kind = Pick<EntityProperty, 'kind' | 'choices'>;

/** Stands for the property of a value that is computed. */
export const COMPUTED: Kind = { kind: 'other', choices: [] };

const clocks = new Map<string, Intl.DateTimeFormat>();

/** A value as a page shows it, except that dates are in full and in a form that spreadsheets read. */
export function exportedText(property: Kind, value: unknown, timeZone: string): ValueText {
  if (typeof value === 'bigint') return { kind: 'number', text: String(value) };
  if (isDate(value) && !Number.isNaN(value.getTime())) {
    // Swedish writes `2025-04-03 14:30:05`.
    const options = { dateStyle: 'short', timeStyle: 'medium', timeZone } as const;
    const clock = cached(clocks, timeZone, () => new Intl.DateTimeFormat('sv-SE', options));
    return { kind: 'date', text: clock.format(value) };
  }
  const shown = propertyText(property, value, timeZone);
  return shown !== EMPTY && shown.kind === 'date' ? { ...shown, text: String(value) } : shown;
}
