import Koa from 'koa';
import { Controller, createApp, Get, LoginRequired, Template, View } from 'koa-heirloom';
import mount from 'koa-mount';
import { container, inject } from 'tsyringe';
import { DataSource } from 'typeorm';
import { emptyDatabase, openDatabase } from '../support/database';
import { listen, refusal, serve } from '../support/serve';

@Controller('/pages/:id')
class Pages extends View {
  override get() {
    return { self: this.url(Pages, this.params), outer: this.ctx.state.outer };
  }
  @Get('fail') fail() {
    this.ctx.throw(409);
  }
  @Get('private') @LoginRequired() private() {}
}

describe('the data source', () => {
  test('is initialised if need be, and then destroyed by close()', async () => {
    const dataSource = new DataSource(await emptyDatabase());
    const app = await createApp({ controllers: [Pages], dataSource });
    expect(dataSource.isInitialized).toBe(true);
    await app.close();
    await app.close();
    expect(dataSource.isInitialized).toBe(false);
  });

  test('stays open if someone else opened it', async () => {
    const dataSource = await openDatabase([]);
    await (await createApp({ controllers: [Pages], dataSource })).close();
    expect(dataSource.isInitialized).toBe(true);
  });

  test('is not left open by a start that fails', async () => {
    const dataSource = new DataSource(await emptyDatabase());
    await refusal([class Unmounted {}], { dataSource });
    expect(dataSource.isInitialized).toBe(false);
  });
});

test('two apps with the same controller share nothing', async () => {
  @Controller('/')
  @Template('page')
  class Home extends View {
    constructor(@inject('name') readonly name: string) {
      super();
    }
  }
  const start = (name: string, others: any[]) =>
    serve([Home, ...others], {
      env: 'production',
      container: container.createChildContainer().register('name', { useValue: name }),
      context: { site: name },
      pug: { page: `| ${name} #{site} #{view.name}` },
    });
  const [a, b] = await Promise.all([start('a', [Pages]), start('b', [])]);
  await a.request.get('/').expect('a a a');
  await b.request.get('/').expect('b b b');
  await a.request.get('/pages/1').expect(200);
  await b.request.get('/pages/1').expect(404);
  expect(() => b.app.url(Pages, { id: 1 })).toThrow('List Pages in createApp');
});

test('middleware from the options sees every request; app.use() those that no route takes', async () => {
  const app = await createApp({
    controllers: [Pages],
    middleware: [(ctx, next) => (ctx.set('X-Seen', 'yes'), next())],
  });
  app.use((ctx, next) => (ctx.path === '/extra' ? (ctx.body = 'extra') : next()));
  const { request } = await listen(app);
  await request.get('/pages/1').expect(200).expect('X-Seen', 'yes');
  await request.get('/extra').expect(200, 'extra');
  await request.get('/none').expect(404).expect('X-Seen', 'yes');
});

test('routes() lists every route, or those at a path', async () => {
  const { app } = await serve([Pages]);
  expect(app.routes().map(({ methods, path, name }) => `${methods} ${path} ${name}`)).toEqual([
    'GET /pages/:id Pages',
    'GET /pages/:id/fail Pages.fail',
    'GET /pages/:id/private Pages.private',
  ]);
  expect(app.routes('/pages/1/fail')).toMatchObject([{ mro: ['Pages', 'View'] }]);
});

describe.each<[string, (app: Koa) => Koa.Middleware]>([
  ['', (app) => mount(app)],
  ['/site', (app) => mount('/site', app)],
  ['/a/b', (app) => mount('/a', new Koa().use(mount('/b', app)))],
])('mounted at "%s/" in another Koa app', (prefix, mounted) => {
  async function start() {
    const app = await createApp({ controllers: [Pages], loginUrl: '/login' });
    const outer = new Koa()
      .use((ctx, next) => {
        ctx.state.outer = true;
        return next().catch((error) => (ctx.body = `outer caught ${error.message}`));
      })
      .use(mounted(app))
      .use((ctx) => {
        if (ctx.path.endsWith('/later')) ctx.body = `later ${ctx.path}`;
        if (ctx.path.endsWith('/throws')) throw new Error('its own');
      });
    return (await listen(outer)).request;
  }

  test('it answers its routes, with URLs and redirects under the prefix', async () => {
    const request = await start();
    const self = `${prefix}/pages/a%20b`;
    await request.get(`${self}?q=1`).expect({ self, outer: true });
    await request.get(`${self}/`).expect(308).expect('Location', self);
    await request.post(self).expect(405);
    await request.get(`${self}/fail`).expect(409, /Conflict/);
    const next = encodeURIComponent(`${self}/private`);
    await request.get(`${self}/private`).expect('Location', `/login?next=${next}`);
  });

  test('it leaves other requests, and their errors, to the outer app', async () => {
    const request = await start();
    await request.get(`${prefix}/later`).expect(200, `later ${prefix}/later`);
    await request.get(`${prefix}/throws`).expect('outer caught its own');
    await request.get(`${prefix}/none`).expect(404, 'Not Found');
  });
});
