import type { Database } from '../database';
import type { Notation } from '../dialects/notations';
import type { Column } from '../types';

/** What a column can hold, in terms that are the same for every database. */
export type ColumnShape =
  | { kind: 'text'; length: number | undefined; bytes: number | undefined; isLong: boolean }
  | { kind: 'integer'; min: bigint; max: bigint; isBig: boolean; storable: IntegerRange }
  | { kind: 'decimal'; precision?: number; scale?: number; significant?: number; min?: number }
  | { kind: 'float'; min: number | undefined; max: number | undefined }
  | { kind: 'enum' | 'set'; values: readonly (string | number)[] }
  | { kind: 'list'; item?: ColumnShape }
  | { kind: 'other'; notation: Notation }
  | { kind: 'boolean' | 'uuid' | 'date' | 'time' | 'instant' | 'json' | 'binary' };

/** The integers that a column can store. `end` is the first that it cannot. */
export type IntegerRange = readonly [least: bigint, end: bigint];

const INTEGER_BITS: readonly (readonly [RegExp, number])[] = [
  [/^tinyint$/, 8],
  [/^(smallint|int2)$/, 16],
  [/^mediumint$/, 24],
  [/^(int|int4|integer)$/, 32],
  [/^(bigint|int8|unsigned big int)$/, 64],
];

const LARGEST_SINGLE = 3.4e38;
/** The digits that a double keeps. */
const MOST_DIGITS = 15;

const YEAR: ColumnShape = {
  kind: 'integer',
  min: 1901n,
  max: 2155n,
  isBig: false,
  storable: [1901n, 2156n],
};

/** Classifies a column. Returns `undefined` for a type without an input, such as `date[]`. */
export function shapeOf(column: Column, database: Database): ColumnShape | undefined {
  // A view's column may have any class as its type, which the driver returns unchanged.
  const type = String(database.dataSource.driver.normalizeType(column));
  const declared = typeof column.type === 'string' ? column.type : type;
  if (column.enum) {
    const isMany = column.isArray || type === 'set' || declared === 'simple-array';
    return { kind: isMany ? 'set' : 'enum', values: column.enum };
  }
  if (declared === 'simple-array' || (column.isArray && /char|text/.test(type))) {
    return { kind: 'list' };
  }
  if (column.isArray) return arrayShape(column, database);
  const notation = database.dialect.notation?.(type, column);
  if (notation) return { kind: 'other', notation };
  if (type === 'year') return YEAR;
  if (declared.includes('json') || column.hstoreType === 'object') return { kind: 'json' };
  if (declared === 'uuid') return { kind: 'uuid' };
  if (column.type === Boolean || declared.startsWith('bool')) return { kind: 'boolean' };
  if (type === 'date') return { kind: 'date' };
  if (type === 'time' || type === 'time without time zone') return { kind: 'time' };
  if (/^(datetime|timestamp)/.test(type)) return { kind: 'instant' };
  if (/blob|bytea|binary/.test(type)) return { kind: 'binary' };
  if (/char|text|clob/.test(type)) return textShape(column, type, database);
  return numberShape(column, type, database);
}

/** TypeORM treats an array of dates, or one whose type is `Number` or `Boolean`, as a single value. */
function arrayShape(column: Column, database: Database): ColumnShape | undefined {
  if (typeof column.type !== 'string') return undefined;
  const item = shapeOf(Object.create(column, { isArray: { value: false } }) as Column, database);
  // The driver reads the items of a decimal array as doubles.
  const isExact = item?.kind === 'decimal' && (item.precision ?? Infinity) <= MOST_DIGITS;
  return isExact || /^(integer|float|boolean|uuid)$/.test(item?.kind ?? '')
    ? { kind: 'list', item }
    : undefined;
}

function textShape(column: Column, type: string, { dataSource, dialect }: Database): ColumnShape {
  const unstated = /^char(acter)?$/.test(type) ? dialect.defaults.charLength : undefined;
  const length = Number(column.length || dataSource.driver.getColumnLength(column)) || unstated;
  return {
    kind: 'text',
    length,
    bytes: dialect.textBytes?.[type],
    isLong: /(?<!ci)text|clob/.test(type) || (length ?? 0) > 255,
  };
}

function numberShape(column: Column, type: string, { dialect }: Database): ColumnShape | undefined {
  const isUnsigned = column.unsigned;
  const bits = INTEGER_BITS.find(([names]) => names.test(type))?.[1];
  if (bits !== undefined) {
    const size = 2n ** BigInt(dialect.integerBits ?? bits);
    const least = isUnsigned && dialect.hasUnsignedIntegers ? 0n : -size / 2n;
    // Only a 64-bit column is given as text. The others have to fit a double.
    const safe = bits === 64 ? size : BigInt(Number.MAX_SAFE_INTEGER);
    const [min, max] = [least < -safe ? -safe : least, least + size - 1n];
    return {
      kind: 'integer',
      min: isUnsigned ? 0n : min,
      max: max > safe ? safe : max,
      isBig: bits === 64,
      storable: [least, least + size],
    };
  }
  if (/^(dec|numeric)/.test(type)) {
    return {
      kind: 'decimal',
      precision: column.precision ?? dialect.defaults.precision,
      scale: column.scale,
      significant: dialect.significantDigits,
      min: isUnsigned ? 0 : undefined,
    };
  }
  if (!/^(float|double|real)/.test(type)) return undefined;
  const max = type === dialect.singleFloatType ? LARGEST_SINGLE : undefined;
  return { kind: 'float', min: isUnsigned ? 0 : max && -max, max };
}
