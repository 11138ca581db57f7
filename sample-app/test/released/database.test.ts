import { readFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { migrate } from 'koa-heirloom';
import { createTestClient } from 'koa-heirloom/testing';
import { afterFile } from '../../../test/support/cleanup';
import { emptyDatabase } from '../../../test/support/database';
import options from '../../src/app';
import { createDataSource } from '../../src/data-source';
import * as entities from '../../src/entities';
import { seed } from '../../src/seed';

// The first release set this cookie for person 7, with the key in version-1.sql. Never edit it.
const SESSION_1 =
  'koa.sess=eyJ1c2VySWQiOjcsImJhc2tldCI6WyLDqTvwn5iAIiwyXSwiX2V4cGlyZSI6NDk1MTQ3NDA5MDUxOCwiX21heEFnZSI6MzE1MzYwMDAwMDAwMH0=; ' +
  'koa.sess.sig=fN0B-nG-IjXH7612aqC8RGIvS5Y';

test('a database of version 1 opens whole, and is not seeded again', async () => {
  const connection = await emptyDatabase();
  const script = readFileSync(`${__dirname}/version-1.sql`, 'utf8');
  new Sqlite(connection.database).exec(script).close();
  const dataSource = createDataSource(connection);
  afterFile(() => dataSource.destroy());

  expect((await migrate(dataSource, { seed })).seeded).toBe(false);
  const { Article, Comment, Event, Group, Person, Secret } = entities;
  const counts = [Person, Group, Event, Article, Comment].map(
    async (entity) => (await dataSource.manager.find(entity)).length,
  );
  expect(await Promise.all(counts)).toEqual([8, 3, 6, 24, 6]);

  const key = await dataSource.manager.findOneByOrFail(Secret, { name: 'session' });
  const client = await createTestClient(options(dataSource, key.value));
  afterFile(() => client.close());
  const form = { email: 'demo@example.com', password: 'eKgCglPsmBPX' };
  expect((await client.post('/login', { form })).status).toBe(303);
  expect((await client.get('/groups/gardeners')).text).toContain('twelve beds behind the station');
  expect((await client.get('/admin/person')).status).toBe(200);

  const returning = await client.asGuest().get('/', { headers: { cookie: SESSION_1 } });
  expect(returning.text).toContain('Logged in as Farid Haddad');
});
