import type { EntityManager } from 'typeorm';
import type { Column } from '../types';
import { abortsTransaction, isConnectionLoss, isFromServer } from './driver-errors';

/** How a value of a type that only one database has is written as text. */
export interface Notation {
  readonly example: string;
  /** What an empty input stores in a column that cannot be null. */
  readonly blank?: string;
  /** The value to store, or `undefined` if the text spells none. It may abort a transaction. */
  read(text: string, manager: EntityManager): Promise<unknown>;
}

const POSTGRES: Readonly<Record<string, string>> = {
  interval: '3 days 4 hours',
  'time with time zone': '14:30:00+01',
  tsvector: 'fat cat sat',
  tsquery: 'cat & !dog',
  inet: '192.0.2.1',
  cidr: '192.0.2.0/24',
  macaddr: '08:00:2b:01:02:03',
  macaddr8: '08:00:2b:01:02:03:04:05',
  money: '19.90',
  bit: '0101',
  'bit varying': '0101',
  xml: '<note>Text</note>',
  jsonpath: '$.name',
  ltree: 'science.biology',
  hstore: '"colour"=>"red", "size"=>"large"',
  point: '(1,2)',
  line: '{1,-1,0}',
  lseg: '[(0,0),(1,2)]',
  box: '(1,2),(0,0)',
  path: '[(0,0),(1,2),(3,1)]',
  polygon: '((0,0),(1,2),(3,1))',
  circle: '<(1,2),3>',
  ...ranges(['int4', 'int8', 'num'], '[1,10)'),
  ...ranges(['date', 'ts', 'tstz'], '[2025-01-01,2025-02-01)'),
};

function ranges(kinds: readonly string[], example: string): Record<string, string> {
  return Object.fromEntries(
    kinds.flatMap((kind) => [
      [`${kind}range`, example],
      [`${kind}multirange`, `{${example}}`],
    ]),
  );
}

const MYSQL_SHAPES: Readonly<Record<string, string>> = {
  geometry: 'POINT(1 2)',
  point: 'POINT(1 2)',
  linestring: 'LINESTRING(0 0,1 2)',
  polygon: 'POLYGON((0 0,1 2,3 1,0 0))',
  multipoint: 'MULTIPOINT(0 0,1 2)',
  multilinestring: 'MULTILINESTRING((0 0,1 2))',
  multipolygon: 'MULTIPOLYGON(((0 0,1 2,3 1,0 0)))',
  geometrycollection: 'GEOMETRYCOLLECTION(POINT(1 2))',
};

export function postgresNotation(type: string, { hstoreType }: Column): Notation | undefined {
  const example = POSTGRES[type];
  if (example === undefined) return undefined;
  const notation = judgedBy(`CAST($1 AS ${type})`, example);
  // A trigger usually fills a search vector, so it should not have to be typed.
  if (type === 'tsvector') return { ...notation, blank: '' };
  // TypeORM makes an object of such an hstore, which has no notation.
  return hstoreType === 'object' ? undefined : notation;
}

export function mysqlNotation(type: string, { precision, length }: Column): Notation | undefined {
  const shape = MYSQL_SHAPES[type];
  if (shape !== undefined) return judgedBy('ST_GeomFromText(?)', shape);
  if (type === 'inet4') return judgedBy('CAST(? AS inet4)', '192.0.2.1');
  if (type === 'inet6') return judgedBy('CAST(? AS inet6)', '2001:db8::1');
  if (type !== 'bit') return undefined;
  const size = precision ?? (Number(length) || 1);
  const bytesOf = (bits: string): Buffer =>
    Buffer.from(
      BigInt(`0b${bits}`)
        .toString(16)
        .padStart(Math.ceil(size / 8) * 2, '0'),
      'hex',
    );
  return {
    example: '1'.padEnd(size, '0'),
    read: (text) =>
      Promise.resolve(/^[01]+$/.test(text) && text.length <= size ? bytesOf(text) : undefined),
  };
}

/** Only the database knows all that its types accept, so it is asked to convert the text. */
function judgedBy(conversion: string, example: string): Notation {
  return {
    example,
    async read(text, manager) {
      const sql = `SELECT ${conversion} IS NOT NULL AS valid`;
      const [row] = await manager.query<{ valid: unknown }[]>(sql, [text]);
      return Number(row?.valid) ? text : undefined;
    },
  };
}

/** Whether `Notation.read()` threw because of the text, and not because of the connection. */
export function isMisspelling(error: unknown): boolean {
  const cause = (error as { driverError?: object } | undefined)?.driverError;
  if (!cause || !isFromServer(cause) || isConnectionLoss(cause)) return false;
  // Of PostgreSQL's classes, these are bad data, bad syntax, a limit, and an extension's own.
  return (
    !abortsTransaction(cause) || /^(22|42601|54|XX000)/.test(String(Reflect.get(cause, 'code')))
  );
}

const UNITS = ['year', 'month', 'day', 'hour', 'minute'];

/** Writes a value of such a type. Drivers give most as text already. */
export function notationText(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Uint8Array) {
    return BigInt(`0x0${Buffer.from(value).toString('hex')}`).toString(2);
  }
  const parts = value as Partial<Record<string, number>>;
  if ('toPostgres' in value) {
    const seconds = Number(((parts.seconds ?? 0) + (parts.milliseconds ?? 0) / 1000).toFixed(6));
    const amounts = [
      ...UNITS.map((unit) => [parts[`${unit}s`], unit] as const),
      [seconds, 'second'] as const,
    ];
    const words = amounts.flatMap(([n, unit]) => (n ? `${n} ${unit}${n === 1 ? '' : 's'}` : []));
    return words.join(' ') || '0 seconds';
  }
  if (typeof parts.x !== 'number') return undefined;
  const point = `(${parts.x},${parts.y})`;
  return 'radius' in parts ? `<${point},${parts.radius}>` : point;
}
