import { migrate } from 'koa-heirloom';
import { createTestClient } from 'koa-heirloom/testing';
import { DataSource } from 'typeorm';
import { afterFile } from '../../../test/support/cleanup';
import { driver, emptyDatabase } from '../../../test/support/database';
import { CreateTables1797840000000 } from '../../src/migrations/1797840000000-create-tables';

const HASH =
  'scrypt$32768$8$3$feb5390b5d9b90f41d6d8bc50c47d966$3abfc84a436ac480ec88787cfef3b3ca48a1b0afbbc53270699121dbad7a5744';
// MariaDB's collation never let two addresses differ only in case.
const twins = driver === 'mariadb' ? [] : ['Bo@example.com', 'CY@example.com', 'Cy@example.com'];

test('adding accounts keeps every row and password, and can be reverted', async () => {
  const connection = await emptyDatabase();
  const released = new DataSource({ ...connection, migrations: [CreateTables1797840000000] });
  await migrate(released);
  afterFile(() => released.destroy());
  const query = (sql: string) =>
    released.query(driver === 'mariadb' ? sql.replaceAll('"', '`') : sql);
  for (const email of ['Émile@Example.com', 'bo@example.com', ...twins]) {
    await query(`INSERT INTO person (name, email) VALUES ('Someone', '${email}')`);
  }
  await query(`UPDATE person SET "passwordHash" = '${HASH}', "isAdmin" = true WHERE id IN (2, 5)`);
  await query(`INSERT INTO "group" (name, slug, description) VALUES ('Chess', 'chess', '')`);
  await query('INSERT INTO membership VALUES (1, 1), (1, 2)');
  const before: object[] = await query('SELECT * FROM person ORDER BY id');
  const emails = ['émile@example.com', 'bo@example.com', twins[0], twins[1], 'cy@example.com'];

  // The entities go by this variable as they load.
  process.env.DATABASE_URL = connection.url ?? '';
  const { default: options } = await import('../../src/app');
  const { createDataSource } = await import('../../src/data-source');
  const dataSource = createDataSource(connection);
  afterFile(() => dataSource.destroy());
  await migrate(dataSource);
  const client = await createTestClient(options(dataSource));
  afterFile(() => client.close());
  const form = { email: 'BO@example.com', password: 'eKgCglPsmBPX' };
  expect((await client.post('/login', { form })).status).toBe(303);
  expect((await client.post('/admin/user-group/new', { form: { name: 'Editors' } })).status).toBe(
    303,
  );
  expect((await client.get('/groups/chess')).context.memberCount).toBe(2);

  await dataSource.undoLastMigration();
  expect(await query('SELECT * FROM person ORDER BY id')).toEqual(
    before.map((row, index) => ({ ...row, email: emails[index] })),
  );
  expect(await query('SELECT * FROM membership')).toHaveLength(2);
  expect((await migrate(dataSource)).migrations).toEqual(['AddAccounts1798130000000']);
}, 60_000);
