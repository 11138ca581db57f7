import { createServer, type Server } from 'node:http';
import { pathToFileURL } from 'node:url';
import { Ignitor } from '@adonisjs/core';
import { defineConfig as bodyParserConfig } from '@adonisjs/core/bodyparser';
import { defineConfig as encryptionConfig, drivers } from '@adonisjs/core/encryption';
import { defineConfig as httpConfig, type HttpContext, type Router } from '@adonisjs/core/http';
import { defineConfig as sessionConfig, stores } from '@adonisjs/session';
import type { DatabaseSettings, Settings } from '../settings';
import { articleFields, isCrossSite, url } from '../site/by-hand';
import {
  COOKIE_KEY,
  GREETING as greeting,
  PAGE_SIZE,
  READER,
  ROUTES_AFTER,
  ROUTES_BEFORE,
} from '../site/pages';
import { compileTemplates } from '../site/templates';
import { Article, Comment, Person } from './adonis-models';

declare module '@adonisjs/core/http' {
  interface HttpContext {
    user: Person;
  }
}

function declareRoutes(router: Router): void {
  const templates = compileTemplates();
  const other = (path: string) => router.get(path, () => path);
  const { sessions, bodyParser } = router.named({
    sessions: () => import('@adonisjs/session/session_middleware'),
    bodyParser: () => import('@adonisjs/core/bodyparser_middleware'),
  });

  async function signedIn(ctx: HttpContext, next: () => unknown) {
    const id = ctx.session.get('userId') as number | undefined;
    const user = id && (await Person.find(id));
    if (!user) return ctx.response.redirect('/sign-in');
    ctx.user = user;
    await next();
  }

  async function list({ request, user }: HttpContext, authorId?: number) {
    const number = Number(request.input('page', 1));
    const query = Article.query().preload('author').orderBy('id', 'desc');
    if (authorId !== undefined) query.where('authorId', authorId);
    const found = await query.paginate(number, PAGE_SIZE);
    const page = { number, count: found.total };
    return templates['article/list']({ greeting, url, user, articleList: found.all(), page });
  }

  async function save({ params, request, response, user }: HttpContext) {
    if (isCrossSite(request.header('Sec-Fetch-Site'))) return response.forbidden();
    const article = await Article.findByOrFail({ id: params.id as string, authorId: user.id });
    const fields = articleFields(request.body());
    if (!fields) return response.unprocessableEntity();
    await article.merge(fields).save();
    response.redirect(`/articles/${article.id}/comments`, false, 303);
  }

  ROUTES_BEFORE.forEach(other);

  router.get('/about', () => templates.about({ greeting }));

  router.get('/people/:personId/articles/:id', async ({ params }) => {
    const person = await Person.findOrFail(params.personId);
    const article = await Article.findByOrFail({ id: params.id as string, authorId: person.id });
    return templates['article/detail']({ greeting, person, article });
  });

  router.get('/feed', (ctx) => list(ctx)).use([sessions(), signedIn]);
  router.get('/mine', (ctx) => list(ctx, ctx.user.id)).use([sessions(), signedIn]);

  router.get('/articles/:id/comments', async ({ params }) => {
    const article = await Article.findOrFail(params.id);
    const commentList = await Comment.query()
      .where('articleId', article.id)
      .preload('author')
      .orderBy('id');
    return templates['comment/list']({ greeting, article, commentList });
  });

  for (const path of ['/articles/:id/edit', '/articles/:id/revise']) {
    router.post(path, save).use([sessions(), signedIn, bodyParser()]);
  }

  router.post('/sign-in', ({ session }) => session.put('userId', READER)).use(sessions());

  ROUTES_AFTER.forEach(other);
}

/** What an app has in its config/ folder. */
function configFor({ driver, location }: DatabaseSettings) {
  const main =
    driver === 'postgres'
      ? { client: 'pg', connection: location }
      : { client: 'better-sqlite3', connection: { filename: location }, useNullAsDefault: true };
  return {
    app: { http: httpConfig({}) },
    logger: { default: 'app', loggers: { app: { enabled: false } } },
    encryption: encryptionConfig({
      default: 'gcm',
      list: { gcm: drivers.aes256gcm({ id: 'gcm', keys: [COOKIE_KEY] }) },
    }),
    bodyparser: bodyParserConfig({}),
    session: sessionConfig({ store: 'cookie', stores: { cookie: stores.cookie() } }),
    database: { connection: 'main', connections: { main } },
  };
}

/** AdonisJS with Lucid. It renders the Pug templates that the others do, in place of Edge's. */
export async function start({ database }: Settings) {
  Object.assign(process.env, { HOST: '127.0.0.1', PORT: '0' });
  const ignitor = new Ignitor(pathToFileURL(`${__dirname}/`)).tap((app) => {
    app.rcContents({
      providers: [
        () => import('@adonisjs/core/providers/app_provider'),
        () => import('@adonisjs/session/session_provider'),
        () => import('@adonisjs/lucid/database_provider'),
      ],
    });
    app.useConfig(configFor(database));
    app.starting(async () => declareRoutes(await app.container.make('router')));
  });
  let server: Server | undefined;
  await ignitor.httpServer().start((handler) => (server = createServer(handler)));
  return server;
}
