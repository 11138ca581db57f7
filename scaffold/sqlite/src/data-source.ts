import { DataSource } from 'typeorm';
import { CreateNote1700000000000 } from './migrations/1700000000000-CreateNote';
import { Note } from './note';

const isTest = process.env.NODE_ENV === 'test';

export const dataSource = new DataSource({
  type: '{{type}}',
  database: isTest ? ':memory:' : (process.env.DATABASE_FILE ?? 'data/app.sqlite'),
  enableWAL: true,
  entities: [Note],
  migrations: [CreateNote1700000000000],
});
