import { Temporal } from 'temporal-polyfill';
import { Misdeclared } from '../../../diagnostics/mistakes';
import type { Column, Database } from '../database';

/** The value that a column would hold for some text, or `undefined` if it can hold none. */
export type KeyParser = (text: string) => string | number | boolean | undefined;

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

/** Databases coerce or refuse text that does not fit a column, each in its own way; this decides. */
export function keyParserFor(column: Column, database: Database): KeyParser {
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
  const declared = INTEGER_BITS[database.dataSource.driver.normalizeType(column)] ?? 32;
  const size = 2n ** BigInt(database.dialect === 'sqlite' ? 64 : declared);
  const least = column.unsigned && database.dialect === 'mysql' ? 0n : -size / 2n;
  const [low, high] = [Number(least), Number(least + size)];
  return (text) => {
    if (!/^(0|-?[1-9]\d{0,19})$/.test(text)) return undefined;
    const value = Number(text);
    if (Number.isSafeInteger(value)) return value >= low && value < high ? value : undefined;
    return BigInt(text) >= least && BigInt(text) < least + size ? text : undefined;
  };
}

function isCalendarDay(text: string): boolean {
  if (!/^(?!0000)\d{4}-\d\d-\d\d$/.test(text)) return false;
  try {
    Temporal.PlainDate.from(text);
    return true;
  } catch {
    return false;
  }
}
