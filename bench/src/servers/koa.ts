import { Router } from '@koa/router';
import Koa from 'koa';
import { DataSource } from 'typeorm';
import type { Settings } from '../settings';
import { dataSourceOptions } from '../site/data-source';
import { Article, Person } from '../site/entities';
import { GREETING, PAGE_SIZE, ROUTES_AFTER, ROUTES_BEFORE } from '../site/pages';
import { compileTemplates } from '../site/templates';

export async function start({ database }: Settings) {
  const dataSource = await new DataSource(dataSourceOptions(database)).initialize();
  const people = dataSource.getRepository(Person);
  const articles = dataSource.getRepository(Article);
  const templates = compileTemplates();
  const router = new Router();
  const other = (path: string) =>
    router.get(path, (ctx) => {
      ctx.body = path;
    });

  ROUTES_BEFORE.forEach(other);

  router.get('/about', (ctx) => {
    ctx.body = templates.about({ greeting: GREETING });
  });

  router.get('/people/:personId/articles/:articleId', async (ctx) => {
    const person = await people.findOneBy({ id: Number(ctx.params.personId) });
    if (!person) return ctx.throw(404);
    const id = Number(ctx.params.articleId);
    const article = await articles.findOneBy({ id, authorId: person.id });
    if (!article) return ctx.throw(404);
    ctx.body = templates['article/detail']({ greeting: GREETING, person, article });
  });

  router.get('/articles', async (ctx) => {
    const number = Number(ctx.query.page ?? 1);
    const [articleList, count] = await articles.findAndCount({
      order: { id: 'DESC' },
      skip: (number - 1) * PAGE_SIZE,
      take: PAGE_SIZE,
    });
    const page = { number, count };
    ctx.body = templates['article/list']({ greeting: GREETING, articleList, page });
  });

  ROUTES_AFTER.forEach(other);

  return new Koa().use(router.routes()).use(router.allowedMethods()).listen(0, '127.0.0.1');
}
