import { AdminLog } from 'koa-heirloom/admin';
import { UserGroup } from 'koa-heirloom/auth';
import { DataSource } from 'typeorm';
import { migrations } from './all-migrations';
import { Note } from './note';
import { User } from './user';

const isTest = process.env.NODE_ENV === 'test';

export const dataSource = new DataSource({
  type: '{{type}}',
  database: isTest ? ':memory:' : (process.env.DATABASE_FILE ?? 'data/app.sqlite'),
  enableWAL: true,
  // AdminLog holds the admin's history.
  entities: [Note, User, UserGroup, AdminLog],
  migrations,
});
