import fc from 'fast-check';
import Koa from 'koa';
import { backUrl, Controller, createApp, Get, nextUrl, redirect, View } from 'koa-heirloom';
import mount from 'koa-mount';
import { listen, refusal, serve } from '../support/serve';

@Controller('/')
class Site extends View {
  @Get('next') next() {
    return redirect(nextUrl(this.ctx));
  }
  @Get('back') back() {
    return redirect(backUrl(this.ctx, '/home'));
  }
  @Get('query') query() {
    const { query } = this.ctx;
    return { entries: Object.entries(query), length: query.length };
  }
  @Get('client') client() {
    return { ip: this.ctx.ip, secure: this.ctx.secure };
  }
  @Get('widget') widget() {
    this.ctx.remove('X-Frame-Options');
    return 'widget';
  }
  @Get('broken') broken() {
    throw new Error('broken');
  }
}

describe('next and back', () => {
  test('lead to pages of this site', async () => {
    const { request, origin } = await serve([Site]);
    await request.get('/next').query({ next: '/a?b=%2F#c' }).expect('Location', '/a?b=%2F#c');
    await request.get('/next').query({ next: '/é' }).expect('Location', '/%C3%A9');
    await request.get('/back').set('Referer', `${origin}/a?b`).expect('Location', '/a?b');
    await request.get('/back').expect('Location', '/home');
  });

  test('fall back for any other place', async () => {
    const { request, origin } = await serve([Site]);
    const others = ['//a.test', '/\\a.test', '/\t/a.test', 'https://a.test', '/.//a.test', '//'];
    for (const next of [...others, 'javascript:1', `${origin}@a.test`, `${origin}//a.test`, '']) {
      await request.get('/next').query({ next }).expect('Location', '/');
      await request.get('/back').set('Referer', next).expect('Location', '/home');
    }
    await request.get('/next?next=/a&next=/b').expect('Location', '/');
  });

  test('never leave the site, however they are spelled', () => {
    const pieces = ['/', '\\', '.', '..', '\t', '\n', '@', ':', '%2f', 'http:', 'a.test', 'site'];
    const spelling = fc.array(fc.constantFrom(...pieces, '?', '#')).map((all) => all.join(''));
    const stays = fc.property(spelling, (next) => {
      const ctx = { protocol: 'https', host: 'site', query: {}, request: { body: { next } } };
      expect(new URL(nextUrl(ctx as any), 'https://site/login').origin).toBe('https://site');
    });
    fc.assert(stays, { seed: 4, numRuns: 3000 });
  });
});

describe('default headers', () => {
  const policy = ({ headers }: any) => [
    headers['x-content-type-options'],
    headers['x-frame-options'],
  ];

  test('are on pages, redirects and errors, until a route takes one off', async () => {
    const { request } = await serve([Site]);
    for (const path of ['/query', '/query/', '/next', '/missing', '/broken']) {
      expect(policy(await request.get(path))).toEqual(['nosniff', 'DENY']);
    }
    expect(policy(await request.get('/widget'))).toEqual(['nosniff', undefined]);
  });

  test('can be changed, left out and added to, for error pages too', async () => {
    const headers = {
      'x-frame-options': 'SAMEORIGIN',
      'X-Content-Type-Options': false,
      'Content-Security-Policy': "default-src 'self'",
    } as const;
    const { request } = await serve([Site], { headers });
    const response = await request.get('/broken').expect('Content-Security-Policy', /self/);
    expect(policy(response)).toEqual([undefined, 'SAMEORIGIN']);
    expect((await refusal([], { headers: { A: 'b\nc' } })).message).toMatch(/"headers"/);
  });

  test.each(['production', 'development'])(
    'leave error pages styled under a policy, in %s',
    async (env) => {
      const headers = { 'Content-Security-Policy': "default-src 'self'" };
      const app = await createApp({ controllers: [Site], headers, env });
      const { request } = await listen(new Koa().use(mount('/shop', app)));
      const { text } = await request.put('/shop/query').expect(405);
      expect(text).not.toContain('<style');
      const plain = (await serve([Site], { headers, env })).request;
      const missing = (await plain.get('/missing').expect(404)).text;
      const sheetOf = (html: string) => /rel="stylesheet" href="([^"]+)"/.exec(html)![1]!;
      await request
        .get(sheetOf(text))
        .expect('Content-Type', /css/)
        .expect(200, /^:root/);
      await plain
        .get(sheetOf(missing))
        .expect('Content-Type', /css/)
        .expect(200, /^:root/);
      const open = (await serve([Site], { env })).request;
      await open.get('/missing').expect(404, /<style>:root/);
    },
  );

  test("yield to an outer app's, and stay off its pages", async () => {
    const outer = new Koa()
      .use((ctx, next) => (ctx.set('X-Frame-Options', 'SAMEORIGIN'), next()))
      .use(mount(await createApp({ controllers: [Site] })))
      .use((ctx) => void (ctx.path === '/outer' && (ctx.body = 'outer')));
    const { request } = await listen(outer);
    expect(policy(await request.get('/query'))).toEqual(['nosniff', 'SAMEORIGIN']);
    expect(policy(await request.put('/query').expect(405))).toEqual(['nosniff', 'SAMEORIGIN']);
    expect(policy(await request.get('/outer'))).toEqual([undefined, 'SAMEORIGIN']);
  });
});

test.each([
  [undefined, { ip: '127.0.0.1', secure: false }],
  [true, { ip: '192.0.2.3', secure: true }],
  [2, { ip: '192.0.2.2', secure: true }],
])('proxy: %s believes only what its own proxies added', async (proxy, client) => {
  const { request } = await serve([Site], { proxy });
  await request
    .get('/client')
    .set({ 'X-Forwarded-For': '192.0.2.1, 192.0.2.2, 192.0.2.3', 'X-Forwarded-Proto': 'https' })
    .expect(client);
});

test('__proto__ in a query is only data', async () => {
  const { request } = await serve([Site]);
  await request.get('/query?__proto__').expect({ entries: [['__proto__', '']] });
  await request.get('/query?__proto__=a&__proto__=b').expect({
    entries: [['__proto__', ['a', 'b']]],
  });
  await request.get('/query?__proto__[x]=1').expect({ entries: [['__proto__[x]', '1']] });
});

test('a query of more fields than the limit is a 400', async () => {
  const { request } = await serve([Site]);
  await request.get(`/query?${Array(1000).fill('a').join('&')}`).expect(200);
  await request.get(`/query?${Array(1001).fill('a').join('&')}`).expect(400, /1000 fields/);
});
