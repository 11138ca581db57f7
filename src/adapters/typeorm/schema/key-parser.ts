import { Temporal } from 'temporal-polyfill';
import { Misdeclared } from '../../../diagnostics/mistakes';
import type { Column, Database } from '../database';
import { parameterValue } from '../sql/conditions';

/** The value that a row would have for some text, or `undefined` if no row can have one. */
export type KeyParser = (text: string) => string | number | boolean | object | undefined;

const INTEGER_BITS: Readonly<Record<string, number>> = {
  tinyint: 8,
  smallint: 16,
  int2: 16,
  mediumint: 24,
  int: 32,
  int4: 32,
  integer: 32,
  bigint: 64,
  int8: 64,
  'unsigned big int': 64,
};

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** The kinds of column that text can name a value of. */
export type KeyKind = 'enum' | 'uuid' | 'boolean' | 'integer' | 'decimal' | 'date' | 'text';

export function keyKindOf(column: Column, database: Database): KeyKind | undefined {
  const type = database.dataSource.driver.normalizeType(column);
  if (column.isArray) return undefined;
  if (column.enum) return 'enum';
  if (column.type === 'uuid' || column.generationStrategy === 'uuid') return 'uuid';
  if (column.type === Boolean || /^bool/.test(String(column.type))) return 'boolean';
  if (type in INTEGER_BITS) return 'integer';
  if (/^(dec|numeric)/.test(type)) return 'decimal';
  if (type === 'date') return 'date';
  return /char|text|clob/.test(type) && !/json|^simple/.test(String(column.type))
    ? 'text'
    : undefined;
}

/**
 * The text that names `value` in URLs and forms. An object that a transformer has made is spelled
 * as it is stored. `keyParserFor()` reads the text back.
 */
export function keyText(column: Column, value: unknown): string {
  const plain = plainKey(column, value);
  return isObject(plain) ? JSON.stringify(plain) : String(plain);
}

/** The stored form of an object that the column's transformer has made, and else `value` itself. */
export function plainKey(column: Column, value: unknown): unknown {
  return column.transformer && isObject(value) ? parameterValue(column, value) : value;
}

/** Reads what `keyText()` spells. Text that a transformer throws at names no row. */
export function keyParserFor(column: Column, database: Database): KeyParser {
  const parse = plainParser(column, database);
  if (!column.transformer) return parse;
  const { driver } = database.dataSource;
  const loaded = (stored: unknown): unknown => driver.prepareHydratedValue(stored, column);
  const isReadAsText = database.dialect.name !== 'sqlite' && bitsOf(column, database) === 64;

  return (text) => {
    const key = parse(text);
    const made = key === undefined ? key : attempt(() => loaded(isReadAsText ? text : key));
    if (isObject(made))
      return attempt(() => parse(keyText(column, made))) === undefined ? undefined : made;
    const stored = attempt(() => parameterValue(column, key ?? text)) ?? undefined;
    if (stored === undefined) return undefined;
    if (key !== undefined) return key;
    // The property may be text that the column could not hold, such as `user_7` for 7.
    const fits = parse(keyText(column, stored)) !== undefined;
    return fits && attempt(() => loaded(stored)) === text ? text : undefined;
  };
}

function attempt(work: () => unknown): unknown {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function bitsOf(column: Column, { dataSource }: Database): number | undefined {
  return INTEGER_BITS[dataSource.driver.normalizeType(column)];
}

/** Databases coerce or refuse text that does not fit a column, each in its own way; this decides. */
function plainParser(column: Column, database: Database): KeyParser {
  switch (keyKindOf(column, database)) {
    case 'enum':
      return (text) => column.enum?.find((value) => String(value) === text);
    case 'uuid':
      return (text) => (UUID.test(text) ? text.toLowerCase() : undefined);
    case 'boolean':
      return (text) => (text === 'true' || text === 'false' ? text === 'true' : undefined);
    case 'integer':
      return integerParser(column, database);
    case 'decimal':
      return (text) => (/^-?(0|[1-9]\d{0,64})(\.\d{1,30})?$/.test(text) ? text : undefined);
    case 'date':
      return (text) => (isCalendarDay(text) ? text : undefined);
    case 'text':
      return (text) => (/[\0\p{Surrogate}]/u.test(text) ? undefined : text);
    case undefined:
      throw new Misdeclared(
        'unusable-column',
        `looks rows up by "${column.propertyPath}", whose type has no exact spelling in a URL.`,
        column.entityMetadata.tableType === 'view' && !column.type
          ? "A @ViewColumn has no type. Declare it with one, such as @Column('int')."
          : 'Use an integer, text, uuid, enum or date column, or .resolve().',
      );
  }
}

function integerParser(column: Column, database: Database): KeyParser {
  const declared = bitsOf(column, database) ?? 32;
  const size = 2n ** BigInt(database.dialect.name === 'sqlite' ? 64 : declared);
  const least = column.unsigned && database.dialect.name === 'mysql' ? 0n : -size / 2n;
  const [low, high] = [Number(least), Number(least + size)];
  return (text) => {
    if (!/^(0|-?[1-9]\d{0,19})$/.test(text)) return undefined;
    const value = Number(text);
    if (Number.isSafeInteger(value)) return value >= low && value < high ? value : undefined;
    return BigInt(text) >= least && BigInt(text) < least + size ? text : undefined;
  };
}

function isCalendarDay(text: string): boolean {
  const isWellFormed = /^(?!0000)\d{4}-\d\d-\d\d$/.test(text);
  return isWellFormed && attempt(() => Temporal.PlainDate.from(text)) !== undefined;
}
