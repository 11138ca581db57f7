import type { Column, Database } from '../database';

/** What a column can hold, in terms that are the same for every database. */
export type ColumnShape =
  | { kind: 'text'; length: number | undefined; bytes: number | undefined; isLong: boolean }
  | { kind: 'integer'; min: bigint; max: bigint; isBig: boolean }
  | { kind: 'decimal'; precision?: number; scale?: number; significant?: number; min?: number }
  | { kind: 'float'; min: number | undefined; max: number | undefined }
  | { kind: 'enum' | 'set'; values: readonly (string | number)[] }
  | { kind: 'boolean' | 'uuid' | 'date' | 'time' | 'instant' | 'json' | 'list' | 'binary' };

const INTEGER_BITS = new Map([
  ...['tinyint'].map((type) => [type, 8] as const),
  ...['smallint', 'int2'].map((type) => [type, 16] as const),
  ...['mediumint'].map((type) => [type, 24] as const),
  ...['int', 'int4', 'integer'].map((type) => [type, 32] as const),
  ...['bigint', 'int8', 'unsigned big int'].map((type) => [type, 64] as const),
]);

const MYSQL_TEXT_BYTES = new Map([
  ['tinytext', 2 ** 8 - 1],
  ['text', 2 ** 16 - 1],
  ['mediumtext', 2 ** 24 - 1],
]);

const LARGEST_SINGLE = 3.4e38;

/** `undefined` for a type that has no obvious input, such as a geometry. */
export function shapeOf(column: Column, database: Database): ColumnShape | undefined {
  const type = database.dataSource.driver.normalizeType(column);
  const declared = typeof column.type === 'string' ? column.type : type;
  if (column.enum) {
    return { kind: column.isArray || type === 'set' ? 'set' : 'enum', values: column.enum };
  }
  if (declared === 'simple-array' || (column.isArray && /char|text/.test(type))) {
    return { kind: 'list' };
  }
  if (column.isArray) return undefined;
  if (declared.includes('json')) return { kind: 'json' };
  if (declared === 'uuid') return { kind: 'uuid' };
  if (column.type === Boolean || declared.startsWith('bool')) return { kind: 'boolean' };
  if (type === 'date') return { kind: 'date' };
  if (type === 'time' || type === 'time without time zone') return { kind: 'time' };
  if (/^(datetime|timestamp)/.test(type)) return { kind: 'instant' };
  if (/blob|bytea|binary/.test(type)) return { kind: 'binary' };
  if (/char|text|clob/.test(type)) return textShape(column, type, database);
  return numberShape(column, type, database);
}

function textShape(column: Column, type: string, { dataSource, dialect }: Database): ColumnShape {
  const unstated = dialect.name !== 'sqlite' && /^char(acter)?$/.test(type) ? 1 : undefined;
  const length = Number(column.length || dataSource.driver.getColumnLength(column)) || unstated;
  return {
    kind: 'text',
    length,
    bytes: dialect.name === 'mysql' ? MYSQL_TEXT_BYTES.get(type) : undefined,
    isLong: /(?<!ci)text|clob/.test(type) || (length ?? 0) > 255,
  };
}

function numberShape(column: Column, type: string, { dialect }: Database): ColumnShape | undefined {
  const isUnsigned = column.unsigned;
  const bits = INTEGER_BITS.get(type);
  if (bits !== undefined) {
    const size = 2n ** BigInt(dialect.name === 'sqlite' ? 64 : bits);
    const least = isUnsigned && dialect.name === 'mysql' ? 0n : -size / 2n;
    // Only a 64-bit column is given as text. The others have to fit a double.
    const safe = bits === 64 ? size : BigInt(Number.MAX_SAFE_INTEGER);
    const [min, max] = [least < -safe ? -safe : least, least + size - 1n];
    return {
      kind: 'integer',
      min: isUnsigned ? 0n : min,
      max: max > safe ? safe : max,
      isBig: bits === 64,
    };
  }
  if (/^(dec|numeric)/.test(type)) {
    const precision = column.precision ?? (dialect.name === 'mysql' ? 10 : undefined);
    return {
      kind: 'decimal',
      precision,
      scale: column.scale,
      significant: dialect.name === 'sqlite' ? 15 : undefined,
      min: isUnsigned ? 0 : undefined,
    };
  }
  if (!/^(float|double|real)/.test(type)) return undefined;
  const isSingle =
    dialect.name === 'mysql' ? type === 'float' : dialect.name === 'postgres' && type === 'real';
  const max = isSingle ? LARGEST_SINGLE : undefined;
  return { kind: 'float', min: isUnsigned ? 0 : max && -max, max };
}
