import { bodyParser } from '@koa/bodyparser';
import { Router } from '@koa/router';
import type Koa from 'koa';
import { articleFields, isCrossSite, url } from '../site/by-hand';
import { GREETING as greeting, READER, ROUTES_AFTER, ROUTES_BEFORE } from '../site/pages';
import { compileTemplates } from '../site/templates';

type Found<T> = T | null | undefined | Promise<T | null | undefined>;
type Row = { readonly id: number };

/** What the hand-written server and the tuned one do differently. */
export interface Backend {
  /** Runs only on the routes that know their visitor. */
  readonly sessions?: Koa.Middleware;
  signIn(ctx: Koa.Context, id: number): void;
  userId(ctx: Koa.Context): number | undefined;
  person(id: number): Found<Row>;
  article(id: number, authorId?: number): Found<Row>;
  pageOfArticles(number: number, authorId?: number): Promise<[Row[], number]>;
  comments(articleId: number): Found<Row[]>;
  update(id: number, fields: { title: string; body: string; words: number }): unknown;
}

/** Serves the pages with Koa, @koa/router and templates that are compiled at the start. */
export function serve(app: Koa, backend: Backend) {
  const templates = compileTemplates();
  const router = new Router<{ user: Row }>();
  const other = (path: string) =>
    router.get(path, (ctx) => {
      ctx.body = path;
    });

  const sessions = backend.sessions ? [backend.sessions] : [];
  const signedIn: Koa.Middleware = async (ctx, next) => {
    const id = backend.userId(ctx);
    ctx.state.user = id && (await backend.person(id));
    return ctx.state.user ? next() : ctx.redirect('/sign-in');
  };

  async function list(ctx: Koa.Context, authorId?: number) {
    const number = Number(ctx.query.page ?? 1);
    const [articleList, count] = await backend.pageOfArticles(number, authorId);
    const [user, page] = [ctx.state.user as Row, { number, count }];
    ctx.body = templates['article/list']({ greeting, url, user, articleList, page });
  }

  ROUTES_BEFORE.forEach(other);

  router.get('/about', (ctx) => {
    ctx.body = templates.about({ greeting });
  });

  router.get('/people/:personId/articles/:articleId', async (ctx) => {
    const person = await backend.person(Number(ctx.params.personId));
    if (!person) return ctx.throw(404);
    const article = await backend.article(Number(ctx.params.articleId), person.id);
    if (!article) return ctx.throw(404);
    ctx.body = templates['article/detail']({ greeting, person, article });
  });

  router.get('/feed', ...sessions, signedIn, (ctx) => list(ctx));
  router.get('/mine', ...sessions, signedIn, (ctx) => list(ctx, ctx.state.user.id));

  router.get('/articles/:id/comments', async (ctx) => {
    const article = await backend.article(Number(ctx.params.id));
    if (!article) return ctx.throw(404);
    const commentList = await backend.comments(article.id);
    ctx.body = templates['comment/list']({ greeting, article, commentList });
  });

  router.post(
    ['/articles/:id/edit', '/articles/:id/revise'],
    ...sessions,
    signedIn,
    bodyParser(),
    async (ctx) => {
      if (isCrossSite(ctx.get('Sec-Fetch-Site'))) return ctx.throw(403);
      const article = await backend.article(Number(ctx.params.id), ctx.state.user.id);
      if (!article) return ctx.throw(404);
      const fields = articleFields(ctx.request.body);
      if (!fields) return ctx.throw(422);
      await backend.update(article.id, fields);
      ctx.status = 303;
      ctx.redirect(`/articles/${article.id}/comments`);
    },
  );

  router.post('/sign-in', ...sessions, (ctx) => {
    backend.signIn(ctx, READER);
    ctx.body = 'Signed in';
  });

  ROUTES_AFTER.forEach(other);

  return app.use(router.routes()).use(router.allowedMethods()).listen(0, '127.0.0.1');
}
