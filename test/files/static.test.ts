import { symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createGzip } from 'node:zlib';
import Koa from 'koa';
import { Controller, createApp, Get, render } from 'koa-heirloom';
import mount from 'koa-mount';
import { scratchFolder } from '../support/cleanup';
import { listen, refusal, serve } from '../support/serve';

@Controller('/')
class Pages {
  @Get('/page')
  page() {
    return render('page');
  }

  @Get('/typo')
  typo() {
    return render('named', { name: 'stie.css' });
  }

  @Get('/own')
  own() {
    return render('own', { asset: 'a laptop' });
  }

  @Get('/static/report')
  report() {
    return 'a route';
  }
}

const FOR_GOOD = 'public, max-age=31536000, immutable';
const pug = {
  page: "!= asset('css/site.css')",
  named: '!= asset(name)',
  own: '= asset',
  'errors/404': "!= asset('/a b%.txt#part')",
};

function project() {
  const root = scratchFolder({
    'secret.txt': 'secret',
    'public-not/secret.txt': 'secret',
    'public/.env': 'secret',
    'public/.git/config': 'secret',
    'public/site.css': 'p {}',
    'public/empty.txt': '',
    'public/a b%.txt': 'spaced',
    'public/css/site.css': 'a { background: url(../dot.svg) }',
    'public/dot.svg': '<svg/>',
  });
  symlinkSync(path.join(root, 'public-not'), path.join(root, 'public/out'));
  return path.join(root, 'public');
}

describe('a static folder', () => {
  const user = jest.fn();
  const store = { get: jest.fn(), set: jest.fn(), destroy: jest.fn() };
  let site: Awaited<ReturnType<typeof serve>>;
  beforeAll(async () => {
    site = await serve([Pages], { static: project(), pug, user, keys: ['k'], session: { store } });
  });

  it('is cached for good at the URL from asset(), and at no other', async () => {
    const url = (await site.request.get('/page')).text;
    expect(url).toMatch(/^\/static\/css\/site\.css\?v=\w{12}$/);
    const { status, headers, text } = await site.request.get(url);
    expect([status, text]).toEqual([200, 'a { background: url(../dot.svg) }']);
    expect(headers).toMatchObject({
      'cache-control': FOR_GOOD,
      'content-type': 'text/css; charset=utf-8',
      'content-length': '33',
      'x-content-type-options': 'nosniff',
    });
    const relative = new URL('../dot.svg', site.origin + url).pathname;
    for (const other of ['/static/css/site.css?v=0123456789ab', '/static/site.css', relative]) {
      await site.request.get(other).expect(200).expect('Cache-Control', 'no-cache');
    }
  });

  it('answers HEAD, range and conditional requests', async () => {
    const get = (headers = {}) => site.request.get('/static/site.css').set(headers);
    const { headers } = await site.request.head('/static/site.css').expect(200);
    expect(headers).toMatchObject({ 'content-length': '4', 'accept-ranges': 'bytes' });
    await get({ 'If-None-Match': headers.etag }).expect(304);
    await get({ Range: 'bytes=2-' }).expect(206, '{}').expect('Content-Range', 'bytes 2-3/4');
    await get({ Range: 'bytes=9-' }).expect(416).expect('Content-Range', 'bytes */4');
    await get({ 'If-Match': '"other"' }).expect(412);
    await site.request.get('/static/empty.txt').expect(200, '');
    expect(site.errors).toEqual([]);
  });

  it('loads no session and no user', async () => {
    user.mockClear();
    const sent = site.request.get('/static/site.css').set('Cookie', 'koa.sess=1');
    expect((await sent.expect(200)).headers['set-cookie']).toBeUndefined();
    expect([user.mock.calls, store.get.mock.calls]).toEqual([[], []]);
  });

  it.each([
    '.env',
    '%2eenv',
    '.git/config',
    '../secret.txt',
    '..%2fsecret.txt',
    'css/%2e%2e/%2e%2e/secret.txt',
    '..%5csecret.txt',
    'out/secret.txt',
    'site.css%00',
    'site.css/',
    '%E0%A4%A',
    'css',
    '',
  ])('does not serve "%s"', async (name) => {
    expect((await site.raw(`/static/${name}`)).status).toBe(404);
  });

  it('leaves other requests to the routes, and the key "asset" to the app', async () => {
    await site.request.get('/static/report').expect(200, 'a route');
    await site.request.post('/static/site.css').expect(404);
    await site.request.get('/own').expect('a laptop');
  });

  it('gives error pages asset(), which encodes the name and keeps a fragment', async () => {
    const { text } = await site.request.get('/nowhere').expect(404);
    expect(text).toMatch(/^\/static\/a%20b%25\.txt\?v=\w{12}#part$/);
    await site.request.get(text).expect(200, 'spaced');
  });

  it('names a missing asset, and the likely one', async () => {
    await site.request.get('/typo').expect(500);
    expect(site.errors.pop().message).toMatch(
      /asset\("stie.css"\) names no file in .*public\. Did you mean "site.css"\?/,
    );
  });
});

it.each(['development', 'production'])('follows an edit in %s', async (env) => {
  const folder = project();
  const { request } = await serve([Pages], { static: folder, pug, env });
  const before = (await request.get('/page')).text;
  writeFileSync(path.join(folder, 'css/site.css'), 'b {}');
  expect((await request.get('/page')).text === before).toBe(env === 'production');
  await request.get(before).expect(200, 'b {}').expect('Cache-Control', 'no-cache');
  await request.get((await request.get('/page')).text).expect('Cache-Control', FOR_GOOD);
});

it('works at another path in a mounted app, behind middleware that compresses', async () => {
  const gzip: Koa.Middleware = async (ctx, next) => {
    await next();
    if (ctx.type !== 'text/css') return;
    ctx.set('Content-Encoding', 'gzip');
    ctx.body = (ctx.body as NodeJS.ReadableStream).pipe(createGzip());
  };
  const inner = await createApp({
    controllers: [Pages],
    templates: scratchFolder({ 'page.pug': "!= asset('site.css')" }),
    static: { folder: project(), path: '/' },
    middleware: [gzip],
  });
  const { request } = await listen(new Koa().use(mount('/shop', inner)));
  const url = (await request.get('/shop/page')).text;
  expect(url).toMatch(/^\/shop\/site\.css\?v=/);
  await request.get(url).expect(200, 'p {}').expect('Content-Encoding', 'gzip');
});

it('reports a missing folder, a bad option and, in strict mode, a missing asset', async () => {
  expect((await refusal([], { static: 'no-such' })).message).toMatch(/no-such does not exist/);
  const badPath = await refusal([], { static: { folder: '.', path: 'assets' } });
  expect(badPath.message).toContain('The option "static"');
  const pages = { 'errors/404': "= asset('site.css')\n= asset('stie.css')" };
  const { mistakes } = await refusal([], { static: project(), strict: true, pug: pages });
  expect(mistakes).toMatchObject([
    {
      code: 'missing-asset',
      remedy: 'Did you mean "site.css"?',
      location: expect.stringContaining('404.pug:2'),
    },
  ]);
  const context = { asset: (name: string) => `https://cdn.example/${name}` };
  await serve([], { static: project(), strict: true, pug: pages, context });
});
