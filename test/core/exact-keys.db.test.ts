import { Controller, FromUrl, Get, Json, ListView, Model, ModelViewSet } from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import { type DataSource, EntitySchema, type EntitySchemaColumnOptions } from 'typeorm';
import { clientOf, confirm, listed, type Visitor } from '../admin/newsroom';
import { driver, isSqlite, openDatabase } from '../support/database';
import { serve } from '../support/serve';

/** It has no `toString()`, and its JSON does not tell one key from another. */
class Sealed {
  readonly #value: unknown;
  constructor(value: any) {
    if (value === 'bad') throw new Error('Not a key.');
    this.#value = value;
  }
  open() {
    return this.#value;
  }
}

const through = (from: (stored: any) => unknown, to: (value: any) => unknown) => ({
  from: (stored: unknown) => (stored === null || stored === undefined ? stored : from(stored)),
  to: (value: unknown) => (value === null || value === undefined ? value : to(value)),
});
const sealed = through(
  (stored) => new Sealed(stored),
  (key) => key.open(),
);
const wrapped = through(
  (value) => ({ value }),
  (key) => key.value,
);

// A double cannot tell these apart.
const LARGE = ['750727362669608961', '750727362669608962', '750727362669608963'];
const KINDS: [string, EntitySchemaColumnOptions, string[]][] = [
  ['18 digits', { type: 'bigint' }, LARGE],
  ['18 digits, declared as a number', { type: isSqlite ? Number : 'bigint' }, LARGE],
  [
    '18 digits, read with Number',
    { type: 'bigint', transformer: through(Number, (n) => n) },
    LARGE,
  ],
  ['a BigInt', { type: 'bigint', transformer: through(BigInt, String) }, LARGE],
  ['an object around 18 digits', { type: 'bigint', transformer: sealed }, LARGE],
  ['an object around an integer', { type: 'int', transformer: wrapped }, ['1', '2', '3']],
  ['an object around text', { type: 'varchar', length: 20, transformer: sealed }, ['a', 'b', 'c']],
];

describe.each(KINDS)('a key that is %s', (_, key, [a, b, c]) => {
  const id = { type: 'int', primary: true } as const;
  const name = { type: 'varchar' } as const;
  const Owner = new EntitySchema<any>({
    name: 'Owner',
    columns: { id: { ...key, primary: true }, name },
  });
  const Pet = new EntitySchema<any>({
    name: 'Pet',
    columns: { id, name },
    relations: {
      owner: { type: 'many-to-one', target: 'Owner', onDelete: 'CASCADE' },
      fans: { type: 'many-to-many', target: 'Owner', joinTable: { name: 'fan' } },
    },
  });
  /** Its own key is a foreign key. */
  const Badge = new EntitySchema<any>({
    name: 'Badge',
    columns: { ownerId: { ...key, primary: true }, name },
    relations: { owner: { type: 'many-to-one', target: 'Owner', joinColumn: { name: 'ownerId' } } },
  });

  @Controller('/owners')
  @Model(Owner, { fields: ['name'], orderBy: { name: 'ASC' } })
  class Owners extends ModelViewSet<any> {}

  @Controller('/by-path')
  @Model(Owner, { fields: ['name'], successUrl: '/done/:id' })
  class ByPath extends ModelViewSet<any> {}

  @Controller('/pets')
  @Model(Pet, { fields: ['name', 'owner'] })
  class Pets extends ModelViewSet<any> {}

  @Controller('/fans')
  @Model(Pet, { fields: ['fans'] })
  class Fans extends ModelViewSet<any> {}

  @Controller('/of/:owner')
  class Owned {
    @(FromUrl('owner').model(Owner)) owner: any;
    @Get('/:pet') pet(@(FromUrl('pet').model(Pet).within('owner')) pet: any) {
      return pet.name;
    }
  }

  @Controller('/links')
  @Model(Owner, { orderBy: { name: 'ASC' } })
  @Json((view: Links) =>
    view.objectList.flatMap((owner) => [
      view.url([Owners, 'detail'], { owner }),
      view.url([Owners, 'detail'], { id: owner.id }),
    ]),
  )
  class Links extends ListView<any> {}

  let dataSource: DataSource;
  let request: Awaited<ReturnType<typeof serve>>['request'];
  let admin: Visitor;
  const sql = (text: string) =>
    dataSource.query(driver === 'mariadb' ? text.replaceAll('"', '`') : text);
  const names = async (from: string) =>
    (await sql(`SELECT o.name FROM ${from} ORDER BY o.name`)).map((row: any) => row.name);
  const ownerOfRex = () => names('pet p JOIN owner o ON o.id = p."ownerId" WHERE p.id = 1');

  beforeAll(async () => {
    dataSource = await openDatabase([Owner, Pet, Badge]);
    ({ request } = await serve([Owners, ByPath, Pets, Fans, Owned, Links], { dataSource }));
    const site = new AdminSite({ path: '/admin', access: () => true })
      .register(Owner, { columns: ['name', 'id'], orderBy: { name: 'ASC' } })
      .register(Pet, { columns: ['name', 'owner'], filters: ['owner'] })
      .register(Badge);
    admin = (await clientOf(dataSource, [site])).as({});
  });

  beforeEach(async () => {
    for (const table of ['badge', 'fan', 'pet', 'owner']) await sql(`DELETE FROM ${table}`);
    await sql(
      `INSERT INTO owner (id, name) VALUES ('${a}', 'Ann'), ('${b}', 'Bob'), ('${c}', 'Cy')`,
    );
    await sql(
      `INSERT INTO pet (id, name, "ownerId") VALUES (1, 'Rex', '${b}'), (2, 'Tom', '${c}')`,
    );
    await sql(`INSERT INTO fan ("petId", "ownerId") VALUES (1, '${a}'), (1, '${b}')`);
  });

  test('is spelled exactly in links', async () => {
    await request.get('/links').expect([a, a, b, b, c, c].map((each) => `/owners/${each}`));
    const { text } = await request.get('/owners').expect(200);
    for (const each of [a, b, c]) expect(text).toContain(`href="/owners/${each}"`);
  });

  test('finds its own row, and its own children', async () => {
    expect((await request.get(`/owners/${b}`).expect(200)).text).toContain('Bob');
    await request.get(`/of/${b}/1`).expect('Rex');
    for (const path of [`/of/${a}/1`, '/owners/bad', '/owners/9'])
      await request.get(path).expect(404);
  });

  test('is edited', async () => {
    await request
      .post(`/owners/${b}/edit`)
      .type('form')
      .send({ name: 'Bea' })
      .expect('Location', `/owners/${b}`);
    await request
      .post(`/by-path/${c}/edit`)
      .type('form')
      .send({ name: 'Cat' })
      .expect('Location', `/done/${c}`);
    expect((await admin.post(`/admin/owner/${a}/edit`, { name: 'Amy' })).status).toBe(303);
    expect(await names('owner o')).toEqual(['Amy', 'Bea', 'Cat']);
  });

  test('is deleted, with the rows that refer to it and no others', async () => {
    await request.post(`/owners/${b}/delete`).expect(303);
    expect([await names('owner o'), await names('pet o')]).toEqual([['Ann', 'Cy'], ['Tom']]);
  });

  test('is offered and chosen in a form', async () => {
    const { text } = await request.get('/pets/1/edit').expect(200);
    expect(text).toMatch(new RegExp(`<option value="${b}" selected[^>]*>Bob`));
    expect((await admin.post('/admin/pet/new', { id: 3, name: 'Pip', owner: a })).status).toBe(303);
    expect(await listed(admin, '/admin/pet', { 'is.owner': a })).toEqual(['Pip']);
    await request.post('/pets/1/edit').type('form').send('name=Rex&owner=bad').expect(422);
  });

  test('replaces another in an edit form', async () => {
    await request.post('/pets/1/edit').type('form').send(`name=Rex&owner=${c}`).expect(303);
    expect(await ownerOfRex()).toEqual(['Cy']);
  });

  test('is linked and unlinked in a many-to-many field', async () => {
    const { text } = await request.get('/fans/1/edit').expect(200);
    expect(text.match(/ checked/g)).toHaveLength(2);
    await request.post('/fans/1/edit').type('form').send(`fans=${b}&fans=${c}`).expect(303);
    expect(await names('fan f JOIN owner o ON o.id = f."ownerId"')).toEqual(['Bob', 'Cy']);
  });

  test("is stored when the app's own save() changes a relation", async () => {
    const owner = await dataSource.manager.findOneByOrFail(Owner, { name: 'Cy' });
    await dataSource.manager.save(Pet, { id: 1, owner });
    expect(await ownerOfRex()).toEqual(['Cy']);
  });

  test("works in the admin's lists, filters, pickers and bulk actions", async () => {
    const { rows } = (await admin.get('/admin/owner')).context;
    expect(rows.map((row: any) => [row.url, row.cells[1].text])).toEqual(
      [a, b, c].map((each) => [`/admin/owner/${each}/edit`, each]),
    );
    const pets = (await admin.get('/admin/pet', { 'is.owner': b })).context;
    expect(pets.rows.map((row: any) => row.cells[1].links)).toEqual([
      [{ text: 'Bob', url: `/admin/owner/${b}/edit` }],
    ]);
    expect(pets.filters[0].chosen).toBe('Bob');
    const search = await admin.post('/admin/pet/1/edit', { _search: 'owner', '_find.owner': 'Cy' });
    expect(search.context.pickers.owner.matches).toEqual([{ value: c, label: 'Cy' }]);
    const { question } = await confirm(admin, '/admin/owner/bulk', {
      action: 'delete',
      key: [a, c],
    });
    expect(question.context.consequences.deleted[0].links[0].text).toBe('Tom');
    expect(await names('owner o')).toEqual(['Bob']);
  });

  test('can be the key of another table', async () => {
    await sql(`INSERT INTO badge ("ownerId", name) VALUES ('${a}', 'Gold'), ('${b}', 'Tin')`);
    expect((await admin.get(`/admin/badge/${b}/edit`)).context.title).toBe('Tin');
    const refused = await request.post(`/owners/${b}/delete`).expect(409);
    expect(refused.text).toContain('(badge)');
    expect((await admin.post(`/admin/badge/${b}/delete`)).status).toBe(303);
    expect(await listed(admin, '/admin/badge')).toEqual(['Gold']);
  });
});

describe('other keys', () => {
  const name = { type: 'varchar' } as const;
  const Tweet = new EntitySchema<any>({
    name: 'Tweet',
    columns: {
      id: { type: isSqlite ? Number : 'bigint', primary: true, generated: true },
      name,
      weight: { type: 'double precision', default: 1e300 },
    },
  });
  const prefixed = through(
    (n) => `user_${n}`,
    (text) => Number(String(text).slice(5)),
  );
  const Member = new EntitySchema<any>({
    name: 'Member',
    columns: { id: { type: 'int', primary: true, transformer: prefixed }, name },
  });
  const charset = driver === 'mariadb' ? 'latin1' : undefined;
  const Town = new EntitySchema<any>({
    name: 'Town',
    columns: { id: { type: 'varchar', length: 20, primary: true, charset }, name },
  });
  const Street = new EntitySchema<any>({
    name: 'Street',
    columns: { id: { type: 'int', primary: true }, name },
    relations: {
      town: { type: 'many-to-one', target: 'Town', createForeignKeyConstraints: !charset },
    },
  });

  let dataSource: DataSource;
  let admin: Visitor;
  beforeAll(async () => {
    dataSource = await openDatabase([Tweet, Member, Town, Street]);
    const site = new AdminSite({ path: '/admin', access: () => true })
      .register(Tweet, { fields: ['name'] })
      .register(Member)
      .register(Town)
      .register(Street, { filters: ['town'] });
    admin = (await clientOf(dataSource, [site])).as({});
  });

  test('a generated key past 2^53 is exact, and other numbers stay numbers', async () => {
    await dataSource.query(
      `INSERT INTO tweet (id, name) VALUES (9007199254740991, 'Safe'), (${LARGE[0]}, 'Old')`,
    );
    if (driver === 'postgres') await dataSource.query(`SELECT setval('tweet_id_seq', ${LARGE[0]})`);
    const { headers } = await admin.post('/admin/tweet/new', { name: 'New', _then: 'stay' });
    expect(headers.location).toBe(`/admin/tweet/${LARGE[1]}/edit`);
    expect(await dataSource.manager.find(Tweet, { order: { name: 'ASC' } })).toEqual([
      { id: LARGE[1], name: 'New', weight: 1e300 },
      { id: LARGE[0], name: 'Old', weight: 1e300 },
      { id: isSqlite ? 9007199254740991 : '9007199254740991', name: 'Safe', weight: 1e300 },
    ]);
  });

  test('an integer that a transformer turns into text is found by that text', async () => {
    await dataSource.query(`INSERT INTO member (id, name) VALUES (7, 'Ann')`);
    const [{ url }] = (await admin.get('/admin/member')).context.rows;
    expect(url).toBe('/admin/member/user_7/edit');
    expect((await admin.get(url)).context.title).toBe('Ann');
    for (const key of ['user_x', 'xxxxx7', 'user_8', '7']) {
      expect((await admin.get(`/admin/member/${key}/edit`)).status).toBe(404);
    }
  });

  test("text that the column's character set cannot hold names no row", async () => {
    await dataSource.manager.insert(
      Town,
      ['köln', '?ód?'].map((id) => ({ id, name: id })),
    );
    await dataSource.manager.insert(Street, { id: 1, name: 'Ring', town: { id: 'köln' } });
    const status = async (town: string) =>
      (await admin.post('/admin/street/1/edit', { name: 'Ring', town })).status;
    expect([await status('łódź'), await status('😀'), await status('köln')]).toEqual([
      422, 422, 303,
    ]);
    expect((await admin.get(encodeURI('/admin/town/łódź/edit'))).status).toBe(404);
    expect(await listed(admin, '/admin/street', { 'is.town': 'łódź' })).toEqual([]);
    expect(await listed(admin, '/admin/street', { 'is.town': 'köln' })).toEqual(['Ring']);
    const asked = await admin.post('/admin/town/bulk', {
      action: 'delete',
      key: ['łódź', 'köln', 'x'],
    });
    expect(asked.context.selection.summary).toBe('1 town');
  });
});
