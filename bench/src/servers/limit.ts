import { createServer } from 'node:http';
import Sqlite from 'better-sqlite3';
import type { Settings } from '../settings';
import { GREETING, PAGE_SIZE } from '../site/pages';
import { compileTemplates } from '../site/templates';

const NESTED = /^\/people\/(\d+)\/articles\/(\d+)$/;
const LIST = /^\/articles\?page=(\d+)$/;

/** No framework, router or ORM: what is left is Node.js, SQLite and Pug. */
export function start({ database }: Settings) {
  const sqlite = new Sqlite(database.location);
  const findPerson = sqlite.prepare('SELECT * FROM person WHERE id = ?');
  const findArticle = sqlite.prepare('SELECT * FROM article WHERE id = ? AND authorId = ?');
  const countArticles = sqlite.prepare('SELECT COUNT(*) FROM article').pluck();
  const listArticles = sqlite.prepare(
    `SELECT * FROM article ORDER BY id DESC LIMIT ${PAGE_SIZE} OFFSET ?`,
  );
  const templates = compileTemplates();

  function render(url: string): string | undefined {
    if (url === '/about') return templates.about({ greeting: GREETING });

    const nested = NESTED.exec(url);
    if (nested) {
      const person = findPerson.get(Number(nested[1]));
      const article = person && findArticle.get(Number(nested[2]), Number(nested[1]));
      if (!article) return undefined;
      return templates['article/detail']({ greeting: GREETING, person, article });
    }

    const number = Number(LIST.exec(url)?.[1]);
    if (!number) return undefined;
    const page = { number, count: countArticles.get() };
    const articleList = listArticles.all((number - 1) * PAGE_SIZE);
    return templates['article/list']({ greeting: GREETING, articleList, page });
  }

  return createServer((request, response) => {
    const html = render(request.url ?? '');
    response.writeHead(html === undefined ? 404 : 200, {
      'Content-Type': 'text/html; charset=utf-8',
      'Content-Length': Buffer.byteLength(html ?? ''),
    });
    response.end(html);
  }).listen(0, '127.0.0.1');
}
