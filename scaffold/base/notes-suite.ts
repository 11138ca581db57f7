import { migrate } from 'koa-heirloom';
import { createTestClient, type TestClient } from 'koa-heirloom/testing';
import options from '../src/app';
import { dataSource } from '../src/data-source';
import { Note } from '../src/note';

let client: TestClient;

beforeEach(async () => {
  await migrate(dataSource);
  client = await createTestClient(options);
});

afterEach(async () => {
  await client?.close();
  if (dataSource.isInitialized) await dataSource.destroy();
});

test('a new note gets a page, and is listed', async () => {
  const form = { title: 'Milk', body: 'Two pints' };
  const page = await client.post('/notes/new', { form, follow: true });
  expect(page.template).toBe('note/detail');
  expect(page.text).toContain('Two pints');

  const list = await client.get('/');
  expect(list.context.noteList).toMatchObject([form]);
});

test('a note with no title is not saved', async () => {
  const page = await client.post('/notes/new', { form: { title: '', body: 'Two pints' } });
  expect(page.status).toBe(422);
  expect(await dataSource.manager.count(Note)).toBe(0);
});
