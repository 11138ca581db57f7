import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { DataSource } from 'typeorm';
import type { DatabaseSettings } from '../settings';
import { dataSourceOptions } from './data-source';
import { Article, Comment, Person } from './entities';
import { ARTICLES, authorOf, COMMENTS_PER_THREAD, PEOPLE, THREADS } from './pages';

type Work = (database: DatabaseSettings) => Promise<void>;

/** Runs `work` with a filled SQLite file, and removes it afterwards. */
export async function withSqlite(work: Work): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), 'heirloom-bench-'));
  try {
    await work(await seed({ driver: 'better-sqlite3', location: path.join(folder, 'site.db') }));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs `work` with a new, filled database on the server at `serverUrl`, and drops it afterwards. */
export async function withPostgres(serverUrl: string, work: Work): Promise<void> {
  const server = await new DataSource({ type: 'postgres', url: serverUrl }).initialize();
  const name = `heirloom_bench_${randomBytes(6).toString('hex')}`;
  const url = new URL(serverUrl);
  url.pathname = name;
  try {
    await server.query(`CREATE DATABASE ${name}`);
    await work(await seed({ driver: 'postgres', location: url.href }));
  } finally {
    await server.query(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
    await server.destroy();
  }
}

async function seed(database: DatabaseSettings): Promise<DatabaseSettings> {
  const dataSource = new DataSource({ ...dataSourceOptions(database), synchronize: true });
  await dataSource.initialize();
  const ids = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
  await dataSource.manager.insert(
    Person,
    ids(PEOPLE).map((id) => ({ id, name: `Writer ${id}`, email: `writer${id}@example.com` })),
  );
  await dataSource.manager.insert(
    Article,
    ids(ARTICLES).map((id) => ({
      id,
      title: `Notes & queries, part ${id}`,
      body: `This is the text of article ${id}. `.repeat(6),
      words: 200 + ((id * 37) % 900),
      authorId: authorOf(id),
    })),
  );
  await dataSource.manager.insert(
    Comment,
    THREADS.flatMap((articleId) =>
      ids(COMMENTS_PER_THREAD).map((place) => ({
        text: `Comment ${place} on article ${articleId}, with <thanks>.`,
        articleId,
        authorId: authorOf(articleId + place),
      })),
    ),
  );
  // Otherwise PostgreSQL would gather its statistics, and change its plans, during a round.
  if (database.driver === 'postgres') await dataSource.query('VACUUM ANALYZE');
  // As better-sqlite3's docs advise. The mode is kept in the file, so it holds for every server.
  else await dataSource.query('PRAGMA journal_mode = WAL');
  await dataSource.destroy();
  return database;
}
