import { AdminLog } from 'koa-heirloom/admin';
import { UserGroup } from 'koa-heirloom/auth';
import { DataSource } from 'typeorm';
import { migrations } from './all-migrations';
import { Note } from './note';
import { User } from './user';

const isTest = process.env.NODE_ENV === 'test';

export const dataSource = new DataSource({
  type: 'mysql',
  url: isTest
    ? (process.env.TEST_DATABASE_URL ?? '{{url}}_test')
    : (process.env.DATABASE_URL ?? '{{url}}'),
  // Each test starts by emptying the test database.
  dropSchema: isTest,
  // AdminLog holds the admin's history.
  entities: [Note, User, UserGroup, AdminLog],
  migrations,
});

// If TypeORM takes MariaDB for MySQL, each migration that it generates rewrites every nullable column.
// You can delete this once `type` above names your server: 'mysql' or 'mariadb'.
dataSource.driver.afterConnect = async () => {
  const [{ version }] = await dataSource.query('SELECT VERSION() AS version');
  if (version.includes('MariaDB')) Object.assign(dataSource.driver.options, { type: 'mariadb' });
};
