import { migrate } from 'koa-heirloom';
import { createTestClient, type TestClient } from 'koa-heirloom/testing';
import options from '../src/app';
import { dataSource } from '../src/data-source';
import { Note } from '../src/note';
import { User } from '../src/user';

let guest: TestClient;
let client: TestClient;

beforeEach(async () => {
  await migrate(dataSource);
  guest = await createTestClient(options);
  client = guest.as(await createUser({ email: 'member@example.com' }));
});

afterEach(async () => {
  await guest?.close();
  if (dataSource.isInitialized) await dataSource.destroy();
});

function createUser(values: Partial<User>): Promise<User> {
  return dataSource.manager.save(dataSource.manager.create(User, values));
}

test('a new note gets a page, and is listed', async () => {
  const form = { title: 'Milk', body: 'Two pints' };
  const page = await client.post('/notes/new', { form, follow: true });
  expect(page.template).toBe('note/detail');
  expect(page.text).toContain('Two pints');

  const list = await guest.get('/');
  expect(list.context.noteList).toMatchObject([form]);
});

test('a note with no title is not saved', async () => {
  const page = await client.post('/notes/new', { form: { title: '', body: 'Two pints' } });
  expect(page.status).toBe(422);
  expect(await dataSource.manager.count(Note)).toBe(0);
});

test('a guest has to log in to write', async () => {
  const page = await guest.get('/notes/new', { follow: true });
  expect(page.template).toBe('heirloom/accounts/login');
});

test('the admin is for staff only', async () => {
  const owner = guest.as(await createUser({ email: 'owner@example.com', isSuperuser: true }));
  expect((await owner.get('/admin/note')).status).toBe(200);
  expect((await client.get('/admin/note')).status).toBe(403);
});
