import { AdminLog } from 'koa-heirloom/admin';
import { UserGroup } from 'koa-heirloom/auth';
import { DataSource } from 'typeorm';
import { migrations } from './all-migrations';
import { Note } from './note';
import { User } from './user';

const isTest = process.env.NODE_ENV === 'test';

export const dataSource = new DataSource({
  type: 'postgres',
  url: isTest
    ? (process.env.TEST_DATABASE_URL ?? '{{url}}_test')
    : (process.env.DATABASE_URL ?? '{{url}}'),
  // Each test starts by emptying the test database.
  dropSchema: isTest,
  // AdminLog holds the admin's history.
  entities: [Note, User, UserGroup, AdminLog],
  migrations,
});
