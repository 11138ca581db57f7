import fc from 'fast-check';
import { Controller, Model, ModelViewSet, UpdateView } from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import { type DataSource, EntitySchema } from 'typeorm';
import { driver, INSTANT, isSqlite, openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { FORM_PAGE } from './pages';

const isPostgres = driver === 'postgres';
const isMariadb = driver === 'mariadb';
const pieces = [
  ...['', ' ', '  ', '\t', '\n', '\r\n', '\r', '\u00A0', '\uFEFF', '\u200B', '\u0085', '\u2028'],
  ...['a', 'Edinburgh', 'é', 'e\u0301', '😀', ',', '"', "'", '\\', '&amp;', '</textarea>', '%22'],
  ...['null', 'NULL', '0', '{', '+', ...(isPostgres ? [] : ['\0'])],
];
const text = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((all) => all.join(''));
const among = (...values: unknown[]) => fc.constantFrom(...values);
const only = <T>(condition: boolean, ...values: T[]) => (condition ? values : []);
const quoted = (item: string | null) =>
  item === null ? 'NULL' : `"${item.replace(/["\\]/g, '\\$&')}"`;
const json = among(
  '{"n":750727362669608961,"k":1}',
  '{ "b" : 1.10,\r\n"a":[] }',
  '0.1000000000000000055511',
  ...['null', '""', '" x "', '[]', 'false', '"\\u2028\\r"'],
);
const orNull = (value: fc.Arbitrary<unknown>) => fc.option(value, { freq: 6 });

/** Each column: how the entity declares it, and what its table may hold. */
const COLUMNS: Record<string, [object, fc.Arbitrary<unknown>]> = {
  city: [{ type: 'varchar', length: 60 }, text],
  district: [{ type: 'varchar', length: 60, nullable: true }, orNull(text)],
  phone: [{ type: 'varchar', length: 60, default: 'none' }, text],
  padded: [{ type: isSqlite ? 'character' : 'char', length: 8 }, among('', 'ab', ' ab')],
  tiny: [{ type: 'varchar', length: 3 }, among('abc', ...only(isSqlite, 'far too long'))],
  code: [{ type: 'text', nullable: true }, orNull(text)],
  count: [
    { type: 'int', nullable: true },
    orNull(among(0, -7, ...only<unknown>(isSqlite, 1.5, 'n/a', ''))),
  ],
  big: [
    { type: 'bigint', nullable: true },
    orNull(among('750727362669608961', '-9223372036854775808')),
  ],
  price: [
    { type: 'decimal', precision: 10, scale: 2, nullable: true },
    orNull(among('0', '12.50', ...only(isSqlite, '1.005', 'free'), ...only(isPostgres, 'NaN'))),
  ],
  weight: [
    { type: 'double precision', nullable: true },
    orNull(among('1e-7', '0.30000000000000004', '1e300', ...only(isPostgres, 'NaN', '-Infinity'))),
  ],
  active: [{ type: 'boolean', default: true }, among('1', '0', ...only(!isPostgres, '2'))],
  approved: [{ type: 'boolean', nullable: true }, among('1', '0', null)],
  status: [
    {
      type: isSqlite ? 'simple-enum' : 'enum',
      enum: ['draft', 'live', 'old', ' odd'],
      default: 'draft',
    },
    among('live', 'old', ' odd'),
  ],
  day: [
    { type: 'date', nullable: true },
    orNull(
      among(
        ...['2024-02-29', '0044-03-15'],
        ...only(isPostgres, 'infinity', '0044-03-15 BC', '12000-01-01'),
        ...only(isMariadb, '0000-00-00'),
        ...only(isSqlite, '2009-01-01 00:00:00', '2024/2/9', 'soon', ''),
      ),
    ),
  ],
  opens: [
    { type: 'time', nullable: true, precision: 6 },
    orNull(among('08:00:00', '08:00:05.123456', '24:00:00', ...only(isMariadb, '-838:00:00'))),
  ],
  seen: [
    { type: INSTANT, nullable: true, precision: 6 },
    orNull(
      among(
        ...['2025-10-26 00:30:15.123456', '2025-01-01 12:00:00', '1800-01-01 00:00:00'],
        ...only(isPostgres, 'infinity', '-infinity', '0044-03-15 12:00 BC', '20000-01-01'),
        ...only(isMariadb, '0000-00-00 00:00:00'),
        ...only<unknown>(isSqlite, '2025-01-01T12:00:00+05:00', 'never', 1700000000),
      ),
    ),
  ],
  data: [{ type: isSqlite ? 'simple-json' : 'json', nullable: true }, orNull(json)],
  words: [{ type: 'simple-array', nullable: true }, orNull(text)],
  parsed: [
    {
      type: 'text',
      nullable: true,
      transformer: { to: JSON.stringify, from: (each: string) => each && JSON.parse(each) },
    },
    orNull(json),
  ],
  token: [
    { type: 'uuid', nullable: true },
    orNull(among('123E4567-E89B-12D3-A456-426614174000', ...only(isSqlite, 'none'))),
  ],
  photo: [
    { type: isPostgres ? 'bytea' : 'blob', nullable: true },
    orNull(among(Buffer.from([0, 255]))),
  ],
  ...(isMariadb && { moods: [{ type: 'set', enum: ['up', 'down', 'old'] }, among('', 'up,old')] }),
  ...(isPostgres && {
    moods: [
      { type: 'enum', enum: ['up', 'down', 'old'], array: true, nullable: true },
      orNull(among('{}', '{old,up}', '{down,up,down}')),
    ],
    names: [
      { type: 'text', array: true, nullable: true },
      orNull(
        fc.oneof(
          among('{"Smith, John",b}', '{{a},{b}}', '[0:1]={a,b}'),
          fc.array(fc.option(text), { maxLength: 3 }).map((all) => `{${all.map(quoted)}}`),
        ),
      ),
    ],
    doc: [{ type: 'jsonb', nullable: true }, orNull(json)],
  }),
};

export const awkwardRow = fc.record(
  Object.fromEntries(Object.entries(COLUMNS).map(([name, [, values]]) => [name, values])),
);

const Odd = new EntitySchema<any>({
  name: 'Odd',
  tableName: 'odd',
  columns: {
    id: { type: Number, primary: true },
    title: { type: String },
    ...Object.fromEntries(Object.entries(COLUMNS).map(([name, [column]]) => [name, column])),
  },
});

/** The edit page of a row in an `UpdateView`, a `ModelViewSet` and the admin. */
export const EDIT_PAGES = ['/view/:id', '/set/:id/edit', '/admin/odd/:id/edit'];

/** Serves the three pages over a table whose rows are written and read past TypeORM. */
export async function awkwardSite() {
  const dataSource: DataSource = await openDatabase([Odd]);
  // The table keeps a value that the entity has stopped listing.
  for (const column of dataSource.getMetadata(Odd).columns) {
    column.enum &&= column.enum.filter((value) => value !== 'old');
  }
  const names = Object.keys(COLUMNS);
  const fields = ['title', ...names];

  @Controller('/view/:id')
  @Model(Odd, { fields, successUrl: '/view/:id' })
  class Edit extends UpdateView<any> {}
  @Controller('/set')
  @Model(Odd, { fields })
  class Odds extends ModelViewSet<any> {}
  const site = new AdminSite({ access: () => true }).register(Odd);
  const served = await serve([Edit, Odds, ...site.controllers], {
    dataSource,
    pug: { 'odd/form': FORM_PAGE },
    timeZone: 'Europe/Berlin',
  });

  const escape = (name: string) => dataSource.driver.escape(name);
  const exactly = (name: string) =>
    isSqlite
      ? `typeof(${name}) || hex(${name})`
      : isPostgres
        ? `${name}::text`
        : `HEX(CONCAT(${name}))`;
  let lastId = 0;
  return {
    ...served,
    dataSource,
    async insert(row: Record<string, unknown>) {
      const marks = names.map((_, n) => (isPostgres ? `$${n + 1}` : '?'));
      await dataSource.query(
        `INSERT INTO odd (id, title, ${names.map(escape)}) VALUES (${++lastId}, 'Old', ${marks})`,
        names.map((name) => row[name]),
      );
      return String(lastId);
    },
    async stored(id: string) {
      const all = names.map((name) => `${exactly(escape(name))} AS ${escape(name)}`);
      return { ...(await dataSource.query(`SELECT title, ${all} FROM odd WHERE id = ${id}`))[0] };
    },
  };
}
