import { createHmac } from 'node:crypto';
import { Controller, Inject, sessionUser, View } from 'koa-heirloom';
import { BaseUser, UserGroup } from 'koa-heirloom/auth';
import { createTestClient } from 'koa-heirloom/testing';
import { type DataSource, Entity } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { blocks, recipes } from './recipe-page';

// htmx and Turbo are in recipes.browser.ts, and the Dockerfile is in `npm run test:package`.

const { Note, Delivery, Customer, admin } = recipes;

@Controller('/factory')
class FromFactory extends View {
  @Inject('items') items!: string[];
  @Inject(recipes.Basket) basket!: { items: string[] };

  post() {
    this.items.push('tea');
    return { items: this.basket.items };
  }
}

@Entity()
class Member extends BaseUser {}

let dataSource: DataSource;
let request: Awaited<ReturnType<typeof serve>>['request'];

beforeAll(async () => {
  dataSource = await openDatabase([Note, Delivery, Customer, Member, UserGroup]);
  const { NotePages, NoteApi, NoteHook, AddToBasket, AddToSharedBasket } = recipes;
  ({ request } = await serve(
    [NotePages, NoteApi, NoteHook, AddToBasket, AddToSharedBasket, FromFactory],
    {
      dataSource,
      user: (ctx) => ctx.get('User'),
      loginUrl: '/login',
      pug: { 'note/list': 'p A page' },
    },
  ));
});

describe('the webhook', () => {
  const sign = (body: string, key = 'shared') =>
    createHmac('sha256', key).update(body).digest('hex');
  const send = (body: string, signature = sign(body)) =>
    request.post('/hooks/notes').type('json').set('X-Signature', signature).send(body);
  const count = (title: string) => dataSource.manager.countBy(Note, { title });
  beforeEach(() => void (process.env.WEBHOOK_SECRET = 'shared'));

  test('takes the bytes as they were signed, and a repeated delivery only once', async () => {
    const body = '{ "id":"evt_1",  "title": "Caf\\u00e9", "more": {} }';
    await send(body).expect(200, { received: 'evt_1' });
    await send(body).expect(200, { received: 'evt_1' });
    expect(await count('Café')).toBe(1);
  });

  test('refuses a wrong signature, an incomplete event, and everything while it has no secret', async () => {
    const body = '{"id":"evt_2","title":"Forged"}';
    for (const signature of ['', 'not hex', sign(body, 'other'), sign(`${body} `)]) {
      await send(body, signature).expect(403);
    }
    await send('{"id":"evt_2"}').expect(422);
    process.env.WEBHOOK_SECRET = '';
    await send(body, sign(body, '')).expect(500);
    expect(await count('Forged')).toBe(0);
  });
});

test('the JSON API creates and shows a note, which the page lists in JSON too', async () => {
  const member = { Accept: 'application/json', User: 'someone' };
  const create = () => request.post('/api/notes').set(member).send({ title: 'Milk', id: 99 });
  const { body: note, headers } = await create().expect(201);
  expect(note).toEqual({ id: expect.any(Number), title: 'Milk' });
  expect(note.id).not.toBe(99);
  await request.get(headers.location).set(member).expect(200, note);
  await request.get('/notes?q=milk&format=json').expect(200, { notes: [note], next: null });
  await request.get('/notes').expect(200, '<p>A page</p>');

  expect((await create().expect(422)).body.errors).toHaveProperty('title');
  await request.get('/api/notes/99').set(member).expect(404).expect('Content-Type', /json/);
  await request.get(headers.location).accept('json').expect(401);
});

test('the admin edits an existing table, whose other columns and schema stay as they are', async () => {
  await dataSource.query(blocks('sql', 'existing database')[0]);
  await dataSource.query(`INSERT INTO tbl_customers VALUES (7, 'Old Mill', '0123')`);
  const guest = await createTestClient({
    controllers: admin.controllers,
    dataSource,
    keys: ['a secret for tests'],
    user: sessionUser(Member),
    strict: true,
  });
  afterFile(() => guest.close());
  const owner = dataSource.manager.create(Member, { email: 'a@example.com', isSuperuser: true });
  const client = guest.as(await dataSource.manager.save(owner));

  expect((await client.get('/admin/customer?q=mill')).text).toContain('Old Mill');
  await client.post('/admin/customer/7/edit', { form: { companyName: 'New Mill' } });

  expect(await dataSource.query('SELECT * FROM tbl_customers')).toEqual([
    { cust_no: 7, company_name: 'New Mill', fax: '0123' },
  ]);
  const generated = async () => (await dataSource.driver.createSchemaBuilder().log()).upQueries;
  expect(await generated()).toEqual([]);
  dataSource.getMetadata(Customer).synchronize = true;
  const [{ query }] = await generated();
  expect(query).toMatch(/CREATE TABLE "temporary_tbl_customers"(?!.*fax)/);
});

test('a scoped service is shared between requests only if the global container resolves it', async () => {
  await request.post('/shared-basket/tea').expect(['tea']);
  await request.post('/shared-basket/jam').expect(['tea', 'jam']);
  for (const item of ['tea', 'jam']) {
    await request.post(`/basket/${item}`).expect([item]);
    await request.post('/factory').expect({ items: ['tea'] });
  }
});
