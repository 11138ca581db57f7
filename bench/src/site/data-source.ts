import type { DataSourceOptions } from 'typeorm';
import type { DatabaseSettings } from '../settings';
import { Article, Comment, Person } from './entities';

export function dataSourceOptions({ driver, location }: DatabaseSettings): DataSourceOptions {
  const entities = [Person, Article, Comment];
  if (driver === 'postgres') return { type: 'postgres', url: location, entities };
  // Only TypeORM 0.3 has the type 'sqlite', and these are the types of TypeORM 1.
  const type = (driver === 'sqlite3' ? 'sqlite' : driver) as 'better-sqlite3';
  return { type, database: location, entities };
}
