import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import Koa from 'koa';
import {
  Controller,
  createApp,
  FromUrl,
  Get,
  Post,
  redirect,
  sessionUser,
  View,
} from 'koa-heirloom';
import { Sessions } from '../../src/adapters/koa/session/sessions';
import * as redirects from '../../src/shortcuts/koa/plain-redirect';
import { ProvedPaths } from '../../src/shortcuts/routing/proved-path';
import { Article, openCommunity, User } from '../core/community';
import { listen, serve } from '../support/serve';

afterEach(() => jest.restoreAllMocks());

describe('url() gives the same with and without its proved paths', () => {
  function outcomeOf(make: () => string): string {
    try {
      return make();
    } catch (error) {
      return `refused: ${(error as Error).message}`;
    }
  }

  /** Returns how many of the calls the shortcut answered. */
  function compare(calls: (() => string)[]): number {
    const spell = jest.spyOn(ProvedPaths.prototype, 'spell');
    const fast = calls.map(outcomeOf);
    const answered = spell.mock.results.filter(({ value }) => value !== undefined).length;
    spell.mockReturnValue(undefined);
    expect(fast).toEqual(calls.map(outcomeOf));
    spell.mockRestore();
    return answered;
  }

  const odd = ['new', '7', 'x-y', 'v7', '', '.', '..', 'a/b', 'é', '%41', 'a b', '\ud800'];
  const value = fc.oneof(
    fc.constantFrom<unknown>(...odd, 7, -1, -0, 1.5, NaN, 2 ** 53, 7n, true, null, undefined, [
      'a',
    ]),
    fc.nat(),
    fc.stringMatching(/^[\w-]{1,4}$/),
  );

  test('in any table of routes', async () => {
    const segment = (name: string) =>
      fc.oneof(
        fc.constant(`/:${name}`),
        fc.constantFrom('/new', '/7', `/v:${name}`, `/:${name}-y`, `{/:${name}}`, `/*${name}`, ''),
      );
    const route = fc.record({
      path: fc.tuple(segment('a'), segment('b')).map((parts) => `/p${parts.join('')}`),
      verb: fc.constantFrom(Get, Get, Post),
      hasDigits: fc.constantFrom(false, false, false, true),
    });
    const tables = fc.sample(fc.array(route, { minLength: 1, maxLength: 4 }), {
      seed: 16,
      numRuns: 200,
    });
    const values = fc.sample(fc.record({ a: value, b: value }), { seed: 16, numRuns: 30 });

    let answered = 0;
    for (const table of tables) {
      const controllers = table.map(({ path, verb, hasDigits }, index) => {
        const params = hasDigits && path.includes(':a') ? { a: /\d+/ } : undefined;
        @Controller(path, { name: `Route${index}`, params })
        class Route {
          @verb() answer() {}
        }
        return Route;
      });
      // Some of the tables have two routes with one path, and do not start.
      const app = await createApp({ controllers }).catch(() => undefined);
      if (!app) continue;
      answered += compare(
        controllers.flatMap((to) => values.map((each) => () => app.url(to, each))),
      );
    }
    expect(answered).toBeGreaterThan(1000);
  });

  test('for rows, aliases and actions with several paths', async () => {
    @Controller('/users/:id')
    class Person extends View {
      @(FromUrl('id').model(User)) person!: User;
      override get() {}
      post() {}
      @Get('read/new') draft() {}
      @Get('read/:slug') read(@(FromUrl('slug').model(Article, 'slug')) _article: Article) {}
      @Get('all') @Get('all/:slug') all() {}
    }
    @Controller('/aliased/:id')
    class Aliased extends View {
      @(FromUrl('id')
        .model(User)
        .alias('new', () => undefined))
      person!: User;
      override get() {}
    }
    const { app } = await serve([Person, Aliased], { dataSource: await openCommunity() });

    const rowOf = (make: () => object) =>
      value.map((key) => Object.assign(make(), { id: key, slug: key }));
    const [user, article] = [rowOf(() => new User()), rowOf(() => new Article())];
    const any = fc.oneof(
      value,
      user,
      article,
      rowOf(() => ({})),
    );
    const values = fc.oneof(
      fc.record({ person: user, article }),
      fc.record({ id: any, person: any, slug: any, article: any }, { requiredKeys: [] }),
      article,
    );
    const calls = fc
      .sample(values, { seed: 16, numRuns: 300 })
      .flatMap((each) =>
        ['Person', 'Person.read', 'Person.all', 'Aliased'].map(
          (target) => () => app.url(target, each, { query: { page: 2 } }),
        ),
      );
    expect(compare(calls)).toBeGreaterThan(50);
  });
});

describe('sessionUser() gives the same with and without opening the session', () => {
  @Controller('/')
  class Pages extends View {
    @Get('who') who() {
      return { user: this.ctx.state.user };
    }
    @Get('count') count() {
      return { user: this.ctx.state.user, count: ++this.ctx.session.count };
    }
  }

  function cookieOf(data: unknown, key = 'new'): string {
    const json = typeof data === 'string' ? data : JSON.stringify(data);
    const pair = `koa.sess=${Buffer.from(json).toString('base64')}`;
    return `${pair}; koa.sess.sig=${createHmac('sha1', key).update(pair).digest('base64url')}`;
  }

  const live = { userId: 7, count: 1, _expire: Date.now() + 3_600_000, _maxAge: 86_400_000 };
  const COOKIES = {
    live: cookieOf(live),
    'until the browser closes': cookieOf({ userId: 7, count: 1, _session: true }),
    'of a guest': cookieOf({ count: 1 }),
    expired: cookieOf({ ...live, _expire: 1 }),
    'of an old key': cookieOf(live, 'old'),
    'of an unknown key': cookieOf(live, 'unknown'),
    altered: cookieOf(live).replace('=ey', '=Ey'),
    unsigned: cookieOf(live).split(';')[0]!,
    'with a short signature': cookieOf(live).slice(0, -1),
    'that is not JSON': cookieOf('{'),
    'that is null': cookieOf('null'),
  };
  const options = { keys: ['new', 'old'], user: sessionUser((id) => ({ id })) };

  test.each([{}, { rolling: true }, { renew: true }, { valid: () => false }])(
    '%p',
    async (session) => {
      const { raw } = await serve([Pages], { ...options, session });
      async function answers() {
        const all: Record<string, unknown> = {};
        for (const [name, cookie] of Object.entries(COOKIES)) {
          for (const path of ['/who', '/count']) {
            const { status, text, headers } = await raw(path, { headers: { cookie } });
            const set = headers['set-cookie']?.map((line) => line.split('=')[0]);
            all[`${path}, ${name}`] = { status, text, set, vary: headers.vary };
          }
        }
        return all;
      }
      const fast = await answers();
      jest.spyOn(Sessions.prototype, 'peek').mockReturnValue(undefined);
      expect(fast).toEqual(await answers());
    },
  );

  test('a page that needs only the user opens no session', async () => {
    const { raw } = await serve([Pages], options);
    const open = jest.spyOn(Sessions.prototype, 'of');
    const { text } = await raw('/who', { headers: { cookie: COOKIES.live } });
    expect(text).toBe('{"user":{"id":7}}');
    expect(open).not.toHaveBeenCalled();
  });
});

test('a text body is sent as Koa sends it', async () => {
  const before: Record<string, (ctx: Koa.Context) => unknown> = {
    '/first': () => undefined,
    '/status': (ctx) => (ctx.status = 201),
    '/message': (ctx) => (ctx.message = 'Soon'),
    '/second': (ctx) => (ctx.body = 'an earlier and longer body'),
    '/emptied': (ctx) => (ctx.body = null),
    '/chunked': (ctx) => ctx.set('Transfer-Encoding', 'chunked'),
    '/untyped': (ctx) => ctx.remove('Content-Type'),
    '/flushed': (ctx) => ctx.flushHeaders(),
  };
  const answer: Koa.Middleware = (ctx) => {
    ctx.type = 'html';
    before[ctx.path]!(ctx);
    ctx.body = 'café';
    const { method, status, message, body, length, writable, headerSent } = ctx;
    ctx.set(
      'X-Seen',
      encodeURI([method, status, message, body, length, writable, headerSent].join()),
    );
  };
  const headers = { 'X-Content-Type-Options': false, 'X-Frame-Options': false } as const;
  const heirloom = await serve([], { middleware: [answer], headers });
  const koa = await listen(new Koa().use(answer));
  for (const path of Object.keys(before)) {
    const [ours, theirs] = [await heirloom.raw(path), await koa.raw(path)];
    expect({ path, ...ours }).toEqual({
      path,
      ...theirs,
      headers: { ...theirs.headers, date: ours.headers.date },
    });
  }
});

test('a redirect is sent as Koa sends it', async () => {
  @Controller('/')
  class Pages extends View {
    post() {
      return redirect(String(this.ctx.query.to));
    }
  }
  const interfere: Koa.Middleware = (ctx, next) => {
    const { how } = ctx.query;
    if (how === 'accept') ctx.accept = { types: () => false } as any;
    if (how === 'replace') ctx.redirect = (url) => ctx.set('X-Instead', url);
    if (how === 'type') ctx.type = 'json';
    return next();
  };
  const { raw } = await serve([Pages], { middleware: [interfere] });
  const urls = ['/', '/a/7?b=c-d_e.f~', '//host/a', '/a&b', '/é', '/a b', '/%41', '/<i>', '?a'];
  const accepts = [
    'text/html',
    'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,*/*;q=0.8',
    'text/html,text/html;q=0',
    'text/html,text/*;q=0',
    'text/html;q=0',
    'text/htmlx',
    'application/json',
    '*/*',
  ];
  async function answers() {
    const all: Record<string, unknown> = {};
    for (const how of ['', 'accept', 'replace', 'type']) {
      for (const [to, accept] of urls.flatMap((url) =>
        accepts.map((each) => [url, each] as const),
      )) {
        const path = `/?${new URLSearchParams({ to, how })}`;
        const { headers, ...rest } = await raw(path, { method: 'POST', headers: { accept } });
        all[`${path} ${accept}`] = { ...rest, headers: { ...headers, date: 0 } };
      }
    }
    return all;
  }
  const shortcut = jest.spyOn(redirects, 'redirectPlainly');
  const fast = await answers();
  expect(shortcut.mock.results.filter(({ value }) => value).length).toBeGreaterThan(10);
  shortcut.mockReturnValue(false);
  expect(fast).toEqual(await answers());
});
