import type { Column } from '../../adapters/typeorm/types';
import { attempt } from '../../language/attempt';

/** Converts between a property's value and its column's, as the column's transformers do. */
export interface Converter {
  toRow(stored: unknown): unknown;
  toStored(value: unknown): unknown;
  /** Whether the transformers can store `null`. */
  readonly takesNull: boolean;
}

/** A transformer that parses JSON, lists, numbers or URLs makes something other than text of these. */
const SAMPLES = ['[]', '1', 'https://example.com/'];

/**
 * A column with a transformer is edited as it is stored. This returns nothing for text that stays
 * text, as when it is encrypted, because that is edited as the app sees it.
 */
export function converterOf(column: Column, isText: boolean): Converter | undefined {
  const transformers = [column.transformer ?? []].flat();
  if (transformers.length === 0) return undefined;
  const toRow = (stored: unknown): unknown =>
    transformers.reduceRight((value, each): unknown => each.from(value), stored);
  const toStored = (value: unknown): unknown =>
    transformers.reduce((soFar, each): unknown => each.to(soFar), value);
  if (isText && staysText(column, toRow)) return undefined;
  return {
    toRow,
    toStored,
    get takesNull() {
      return attempt(() => [toStored(null)]) !== undefined;
    },
  };
}

/** Whether a text column's transformers hand back an object that they are given, as JSON does. */
export function holdsObjects(column: Column): boolean {
  if (!column.transformer || declaredType(column) === String) return false;
  const { driver } = column.entityMetadata.connection;
  const stored = attempt((): unknown => driver.preparePersistentValue({ a: 1 }, column));
  const loaded = attempt(() => driver.prepareHydratedValue(stored, column) as { a?: unknown });
  return typeof stored === 'string' && loaded?.a === 1;
}

function declaredType({ target, propertyName }: Column): unknown {
  const holder: unknown = typeof target === 'function' ? target.prototype : undefined;
  return holder && Reflect.getMetadata('design:type', holder, propertyName);
}

function staysText(column: Column, toRow: Converter['toRow']): boolean {
  const declared = declaredType(column);
  // An interface and a union such as `string | null` are both recorded as Object.
  if (declared !== Object && declared !== undefined) return declared === String;
  return SAMPLES.every((text) => typeof (attempt(() => toRow(text)) ?? '') === 'string');
}
