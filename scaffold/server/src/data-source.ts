import { DataSource } from 'typeorm';
import { CreateNote1700000000000 } from './migrations/1700000000000-CreateNote';
import { Note } from './note';

const isTest = process.env.NODE_ENV === 'test';

export const dataSource = new DataSource({
  type: '{{type}}',
  url: isTest
    ? (process.env.TEST_DATABASE_URL ?? '{{url}}_test')
    : (process.env.DATABASE_URL ?? '{{url}}'),
  // Each test starts by emptying the test database.
  dropSchema: isTest,
  entities: [Note],
  migrations: [CreateNote1700000000000],
});
