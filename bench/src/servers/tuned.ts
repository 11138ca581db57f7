import { createHmac, timingSafeEqual } from 'node:crypto';
import Sqlite from 'better-sqlite3';
import Koa from 'koa';
import { Pool } from 'pg';
import type { DatabaseSettings, Settings } from '../settings';
import { COOKIE_KEY, PAGE_SIZE } from '../site/pages';
import { serve } from './koa-site';

interface Row {
  id: number;
  authorId: number;
  name: string;
  email: string;
  count: number | string;
  author?: object;
}

type Statement = (...values: unknown[]) => Row[] | Promise<Row[]>;

/** Returns a function that prepares SQL whose parameters are question marks. */
function connect({ driver, location }: DatabaseSettings): (sql: string) => Statement {
  if (driver !== 'postgres') {
    const sqlite = new Sqlite(location);
    return (sql) => {
      const statement = sqlite.prepare<unknown[], Row>(sql);
      if (statement.reader) return (...values) => statement.all(...values);
      return (...values) => (statement.run(...values), []);
    };
  }
  const pool = new Pool({ connectionString: location });
  let statements = 0;
  return (sql) => {
    let parameters = 0;
    const [name, text] = [`s${++statements}`, sql.replaceAll('?', () => `$${++parameters}`)];
    return async (...values) => (await pool.query<Row>({ name, text, values })).rows;
  };
}

const signatureOf = (text: string) =>
  createHmac('sha1', COOKIE_KEY).update(text).digest('base64url');

/** The cookie is the user's id, when it expires, and a signature of both. */
function userId(ctx: Koa.Context): number | undefined {
  const [, signed, id, expires, signature] =
    /(?:^|; )user=((\d+)\.(\d+))\.([\w-]{27})(?:;|$)/.exec(ctx.get('Cookie')) ?? [];
  if (!signed || Number(expires) < Date.now()) return undefined;
  const isGenuine = timingSafeEqual(Buffer.from(signatureOf(signed)), Buffer.from(signature!));
  return isGenuine ? Number(id) : undefined;
}

function withAuthors(rows: Row[]): Row[] {
  for (const row of rows) row.author = { id: row.authorId, name: row.name, email: row.email };
  return rows;
}

/** Shows what Koa can do: prepared SQL, no entities, and a cookie that is checked by hand. */
export function start({ database }: Settings) {
  const prepare = connect(database);
  const joined = (table: string) =>
    `SELECT t.*, p.name, p.email FROM ${table} t JOIN person p ON p.id = t."authorId"`;
  const paged = `ORDER BY t.id DESC LIMIT ${PAGE_SIZE} OFFSET ?`;

  const person = prepare('SELECT * FROM person WHERE id = ?');
  const article = prepare('SELECT * FROM article WHERE id = ?');
  const ownArticle = prepare('SELECT * FROM article WHERE id = ? AND "authorId" = ?');
  const countAll = prepare('SELECT COUNT(*) AS count FROM article');
  const countOwn = prepare('SELECT COUNT(*) AS count FROM article WHERE "authorId" = ?');
  const listAll = prepare(`${joined('article')} ${paged}`);
  const listOwn = prepare(`${joined('article')} WHERE t."authorId" = ? ${paged}`);
  const comments = prepare(`${joined('comment')} WHERE t."articleId" = ? ORDER BY t.id`);
  const update = prepare('UPDATE article SET title = ?, body = ?, words = ? WHERE id = ?');

  return serve(new Koa(), {
    signIn(ctx, id) {
      const signed = `${id}.${Date.now() + 86_400_000}`;
      ctx.cookies.set('user', `${signed}.${signatureOf(signed)}`);
    },
    userId,
    person: async (id) => (await person(id))[0],
    article: async (id, authorId) => (await (authorId ? ownArticle(id, authorId) : article(id)))[0],
    async pageOfArticles(number, authorId) {
      const offset = (number - 1) * PAGE_SIZE;
      const [counted] = await (authorId ? countOwn(authorId) : countAll());
      const rows = await (authorId ? listOwn(authorId, offset) : listAll(offset));
      return [withAuthors(rows), Number(counted?.count)];
    },
    comments: async (articleId) => withAuthors(await comments(articleId)),
    update: (id, { title, body, words }) => update(title, body, words, id),
  });
}
