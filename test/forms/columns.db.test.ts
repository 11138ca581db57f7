import fc from 'fast-check';
import { Controller, CreateView, Model, UpdateView } from 'koa-heirloom';
import { Column, type DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { driver, INSTANT, isSqlite, openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { FORM_PAGE, inputNamed } from './pages';

enum Size {
  Small,
  Large,
}

class Address {
  @Column({ type: 'varchar', length: 20, nullable: true }) city!: string | null;
}

const nullable = true;
const reversed = (text: string | null) => text && [...text].reverse().join('');

@Entity()
class Item {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 5 }) name!: string;
  @Column('text', { nullable }) notes!: string | null;
  @Column('int', { nullable }) count!: number | null;
  @Column('bigint', { nullable }) big!: string | null;
  @Column('decimal', { precision: 20, scale: 2, nullable }) price!: string | null;
  @Column('double precision', { nullable }) weight!: number | null;
  @Column({ default: true }) active!: boolean;
  @Column() urgent!: boolean;
  @Column('boolean', { nullable }) approved!: boolean | null;
  @Column('simple-enum', { enum: ['draft', 'live'], default: 'draft' }) status!: string;
  @Column('simple-enum', { enum: Size, nullable }) size!: Size | null;
  @Column('int', { default: 7 }) rank!: number;
  @Column('date', { nullable }) day!: string | null;
  @Column('time', { nullable }) opens!: string | null;
  @Column(INSTANT, { nullable, precision: 3 }) startsAt!: Date | null;
  @Column(INSTANT, { default: () => 'CURRENT_TIMESTAMP' }) seen!: Date;
  @Column(driver === 'postgres' ? 'jsonb' : 'simple-json', { nullable }) data!: unknown;
  @Column('simple-array', { nullable }) words!: string[] | null;
  @Column('uuid', { nullable }) token!: string | null;
  @Column(driver === 'postgres' ? 'bytea' : 'blob', { nullable }) photo!: Buffer | null;
  @Column('varchar', { length: 20, nullable, select: false }) secret!: string | null;
  @Column('varchar', { length: 20, nullable, transformer: { to: reversed, from: reversed } })
  coded!: string | null;
  @Column('varchar', {
    length: 20,
    nullable,
    transformer: { to: (u?: URL) => u?.href, from: (t: string) => t && new URL(t) },
  })
  link!: URL;
  @Column(() => Address) address!: Address;
}

const fields: any[] = `name notes count big price weight active urgent approved status size rank day
  opens startsAt seen data words token photo secret coded link address.city`.split(/\s+/);

@Controller('/items')
@Model(Item, { fields, successUrl: '/items/:id' })
class Create extends CreateView<Item> {}

@Controller('/items/:id')
@Model(Item, { fields, successUrl: '/items/:id' })
class Edit extends UpdateView<Item> {}

let dataSource: DataSource;
let request: Awaited<ReturnType<typeof serve>>['request'];

beforeAll(async () => {
  dataSource = await openDatabase([Item]);
  const pug = { 'item/form': FORM_PAGE };
  ({ request } = await serve([Create, Edit], { dataSource, pug, timeZone: 'Europe/Berlin' }));
});

const post = (values: object, path = '/items') =>
  request
    .post(path)
    .type('form')
    .accept('json')
    .send(new URLSearchParams({ name: 'x', ...values }).toString());

async function rowAfter(sending: any): Promise<Item> {
  const { status, headers, body } = await sending;
  expect([status, body.errors]).toEqual([303, undefined]);
  const id = Number(headers.location.split('/').pop());
  return dataSource.manager
    .createQueryBuilder(Item, 'i')
    .addSelect('i.secret')
    .whereInIds(id)
    .getOneOrFail();
}

/** SQLite gives numbers where the servers give text. */
const asStored = (text: string) => (isSqlite ? Number(text) : text);

test.each<[keyof Item, string, unknown]>([
  ['name', ' \uFEFFAda\u00A0\t', 'Ada'],
  ['name', 'é😀😀😀😀', 'é😀😀😀😀'],
  ['name', 'ab\r\ncd', 'ab\ncd'],
  ['notes', `'); DROP TABLE item; -- :name $1 ? \\`, `'); DROP TABLE item; -- :name $1 ? \\`],
  ['count', ' +007 ', 7],
  ['count', '−１２', -12],
  ['count', '0', 0],
  ['big', '9007199254740991', asStored('9007199254740991')],
  ['price', '19.9', asStored('19.90')],
  ['price', '.5', asStored('0.50')],
  ['price', '1.5e2', asStored('150.00')],
  ['weight', '-2.5e-3', -0.0025],
  ['active', 'off', false],
  ['urgent', 'on', true],
  ['approved', 'false', false],
  ['status', ' live ', 'live'],
  ['size', '0', Size.Small],
  ['day', '2024/2/29', '2024-02-29'],
  ['opens', '9:05', '09:05:00'],
  ['startsAt', '2025-07-01T12:00', new Date('2025-07-01T10:00Z')],
  ['startsAt', '2025-01-01 12:00:05', new Date('2025-01-01T11:00:05Z')],
  ['startsAt', '2025-10-26T02:30+01:00', new Date('2025-10-26T01:30Z')],
  ['startsAt', '2025-07-01T12:00:00.250Z', new Date('2025-07-01T12:00:00.250Z')],
  ['data', '{"a": [1, null]}', { a: [1, null] }],
  ['words', 'a, b c,', ['a', 'b c']],
  ['token', '123E4567-E89B-12D3-A456-426614174000', '123e4567-e89b-12d3-a456-426614174000'],
  ['token', '{123E4567-E89B-12D3-A456-426614174000}', '123e4567-e89b-12d3-a456-426614174000'],
  ['token', '123e4567e89b12d3a456426614174000\u200B', '123e4567-e89b-12d3-a456-426614174000'],
  [
    'token',
    'urn:uuid:123e4567-e89b-12d3-a456-426614174000',
    '123e4567-e89b-12d3-a456-426614174000',
  ],
  ['coded', 'abc', 'abc'],
])('%s reads %j', async (name, typed, value) => {
  expect((await rowAfter(post({ [name]: typed })))[name]).toEqual(value);
});

test.each<[keyof Item, string, string]>([
  ['name', '  ', 'required'],
  ['name', '😀'.repeat(6), 'at most 5 characters (this has 6)'],
  ['name', 'a\0', 'NUL'],
  ['count', '1,5', 'no comma'],
  ['count', '1.5', 'whole number'],
  ['count', '1.000', 'whole number'],
  ['count', '0x10', 'Enter a number'],
  ['count', '9007199254740993', 'at most'],
  ['big', '9223372036854775808', 'at most 9223372036854775807'],
  ['price', '1,5', 'no comma'],
  ['price', '1 000.50', 'no comma or other separator'],
  ['price', '0.005', 'at most 2 decimal places'],
  ['price', '1e18', 'at most 18 digits before the point'],
  ['weight', 'Infinity', 'Enter a number'],
  ['weight', '1e999', 'too large'],
  ['active', 'perhaps', 'true or false'],
  ['status', 'LIVE', 'not one of the choices'],
  ['size', 'Small', 'not one of the choices'],
  ['day', '03/04/2025', 'Day and month could be mixed up'],
  ['day', '2025-02-30', 'no 2025-02-30'],
  ['day', '0000-01-01', 'no 0000-01-01'],
  ['day', '2025-04-03T23:00Z', 'without a time'],
  ['opens', '24:00', '24-hour clock'],
  ['startsAt', '03/04/2025 10:00', 'Day and month could be mixed up'],
  ['startsAt', '2025-03-30T02:30', 'does not exist in Europe/Berlin'],
  ['startsAt', '2025-10-26T02:30', 'Add +02:00 for the first or +01:00 for the second'],
  ['startsAt', '9999-12-31T23:00-05:00', 'year'],
  ['startsAt', '2025-01-01T00:00+99:00', 'not an offset'],
  ['data', '{a: 1}', 'not valid JSON'],
  ['data', '["\\u0000"]', 'NUL'],
  ['data', '[12345678901234567890]', 'more digits than can be kept'],
  ['token', '123e4567', 'UUID'],
  ['token', '{123e4567e89b12d3a456426614174000', 'UUID'],
  ['price', '12.500', 'could mean 12.50 or 12500'],
  ['photo', 'me.png', 'multipart'],
  ['link', 'nowhere', 'not valid'],
])('%s refuses %j', async (name, typed, cause) => {
  const { body } = await post({ [name]: typed }).expect(422);
  expect(body.errors).toEqual({ [name]: [expect.stringContaining(cause)] });
});

test('an empty form gives null, the default, or false', async () => {
  const empty = Object.fromEntries(fields.slice(1).map((name) => [name, '']));
  delete empty.active;
  expect(await rowAfter(post(empty))).toMatchObject({
    notes: null,
    count: null,
    price: null,
    day: null,
    startsAt: null,
    data: null,
    approved: null,
    size: null,
    active: false,
    urgent: false,
    status: 'draft',
    rank: 7,
    seen: expect.anything(),
  });
});

test('what a JSON body leaves out gets its default, and later stays as it is', async () => {
  const row = await rowAfter(
    request.post('/items').send({ name: 'x', count: 3, address: { city: 'Bern' } }),
  );
  expect(row).toMatchObject({ active: true, urgent: false, rank: 7, address: { city: 'Bern' } });
  expect(await rowAfter(request.post(`/items/${row.id}`).send({ name: 'y' }))).toEqual({
    ...row,
    name: 'y',
  });
  expect(
    await rowAfter(request.post(`/items/${row.id}`).send({ name: 'y', count: null })),
  ).toMatchObject({ count: null });
});

test('the three kinds of body give the same row', async () => {
  const values = {
    name: 'Zoë',
    notes: 'a\r\nb',
    count: 3,
    price: 0.1,
    active: true,
    day: '2025-04-03',
    'address.city': 'Köln',
  };
  const rows = [
    await rowAfter(post(values)),
    await rowAfter(request.post('/items').field(values)),
    await rowAfter(request.post('/items').send(values)),
  ].map((row) => ({ ...row, id: 0, seen: 0 }));
  expect(rows[0]).toMatchObject({
    notes: 'a\nb',
    price: asStored('0.10'),
    address: { city: 'Köln' },
  });
  expect(rows.slice(1)).toEqual([rows[0], rows[0]]);
});

test('a JSON number is not rounded on its way to a decimal', async () => {
  const sending = request
    .post('/items')
    .type('json')
    .send('{"name":"x","price":123456789012345678.91}');
  if (isSqlite) expect((await sending).body.errors.price[0]).toContain('would be rounded');
  else expect((await rowAfter(sending)).price).toBe('123456789012345678.91');
});

test('`__proto__` in a JSON column is only data', async () => {
  const data = '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}}}';
  const { id } = await rowAfter(
    request.post('/items').type('json').send(`{"name":"x","data":${data}}`),
  );
  await rowAfter(post({ data: data.replaceAll('1', '2') }, `/items/${id}`));
  const { text } = await dataSource.manager
    .createQueryBuilder(Item, 'i')
    .select('i.data', 'text')
    .whereInIds(id)
    .getRawOne();
  expect(JSON.stringify(typeof text === 'string' ? JSON.parse(text) : text)).toBe(
    data.replaceAll('1', '2'),
  );
  expect(({} as any).polluted).toBeUndefined();
});

test('saving a page as it was shown changes nothing', async () => {
  const row = await rowAfter(
    request
      .post('/items')
      .attach('photo', Buffer.from([0, 255]), 'a.bin')
      .field({
        name: 'x',
        big: '9007199254740993',
        price: '2.5',
        secret: 'hush',
        coded: 'abc',
        link: 'http://a.test/',
        startsAt: '2025-10-26T02:30:15.250+01:00',
        opens: '08:00',
        size: '1',
        words: 'a,b',
      }),
  );
  expect(row.photo).toEqual(Buffer.from([0, 255]));
  const { text } = await request.get(`/items/${row.id}`);
  expect(text).not.toContain('hush');
  const shown = Object.fromEntries(
    fields.map((name) => [name, /value="([^"]*)"/.exec(inputNamed(text, name)!)?.[1] ?? '']),
  );
  expect(shown).toMatchObject({
    price: '2.50',
    coded: 'abc',
    link: 'http://a.test/',
    opens: '08:00',
    startsAt: '2025-10-26T02:30:15',
    words: 'a, b',
  });
  expect(
    await rowAfter(post({ ...shown, active: '', urgent: '', size: '1' }, `/items/${row.id}`)),
  ).toEqual(row);
  expect(await dataSource.manager.countBy(Item, { id: row.id, big: '9007199254740993' })).toBe(1);
});

test('a saved row falls back on a plain default, but not on one that the database works out', async () => {
  const { id } = await rowAfter(post({ rank: '1' }));
  expect((await rowAfter(post({ rank: '' }, `/items/${id}`))).rank).toBe(7);
  expect((await post({ seen: '' }, `/items/${id}`)).body.errors).toEqual({
    seen: ['This field is required.'],
  });
});

test('a text column takes as much as its database does', async () => {
  const notes = '😀'.repeat(20_000);
  if (driver === 'mariadb')
    expect((await post({ notes })).body.errors.notes[0]).toContain('65,535 bytes');
  else expect((await rowAfter(post({ notes }))).notes).toBe(notes);
});

test('any value is saved if it validates, and is otherwise refused on its own field', async () => {
  const nearMiss = fc.stringMatching(/^[-+]?\d{0,22}[.,e:/T-]?\d{0,4}[-:]?\d{0,2}(T\d\d:\d\d)?$/);
  const value = fc.oneof(nearMiss, fc.string({ unit: 'binary' }), fc.jsonValue({ maxDepth: 2 }));
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...fields), value, async (name, each) => {
      const send = (path: string) => request.post(path).send({ name: 'x', [name]: each });
      const { errors } = (await send('/items?_validate')).body;
      const isValid = Object.keys(errors).length === 0;
      const before = await dataSource.manager.count(Item);
      const { status, body } = await send('/items');
      expect([status, body.errors]).toEqual(
        isValid ? [303, undefined] : [422, { [name]: [expect.any(String)] }],
      );
      expect(await dataSource.manager.count(Item)).toBe(before + Number(isValid));
    }),
    { seed: 4, numRuns: 120 },
  );
});
