import Koa from 'koa';
import { createSession } from 'koa-session';
import { DataSource } from 'typeorm';
import type { Settings } from '../settings';
import { dataSourceOptions } from '../site/data-source';
import { Article, Comment, Person } from '../site/entities';
import { COOKIE_KEY } from '../site/pages';
import { commentsOn, pageOfArticles } from '../site/typeorm-queries';
import { serve } from './koa-site';

/** The baseline: koa-session, and TypeORM's repositories and query builder. */
export async function start({ database }: Settings) {
  const dataSource = await new DataSource(dataSourceOptions(database)).initialize();
  const people = dataSource.getRepository(Person);
  const articles = dataSource.getRepository(Article);
  const comments = dataSource.getRepository(Comment);
  const app = new Koa({ keys: [COOKIE_KEY] });

  return serve(app, {
    sessions: createSession({ sameSite: 'lax' }, app),
    signIn: (ctx, id) => void (ctx.session.userId = id),
    userId: (ctx) => ctx.session.userId as number | undefined,
    person: (id) => people.findOneBy({ id }),
    article: (id, authorId) => articles.findOneBy(authorId ? { id, authorId } : { id }),
    pageOfArticles: (number, authorId) => pageOfArticles(articles, number, authorId),
    comments: (articleId) => commentsOn(comments, articleId),
    // save() would read the row again, and open a transaction.
    update: (id, fields) => articles.update(id, fields),
  });
}
