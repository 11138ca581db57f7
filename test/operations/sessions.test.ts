import Koa, { type Context } from 'koa';
import {
  Controller,
  createApp,
  Get,
  loadSession,
  login,
  LoginRequired,
  logout,
  Post,
  sessionUser,
  Use,
  View,
} from 'koa-heirloom';
import mount from 'koa-mount';
import { createSession } from 'koa-session';
import supertest from 'supertest';
import { eventually, listen, refusal, serve } from '../support/serve';

const keys = ['a secret for tests'];

/** What the next requests to `/run` do, in turn. */
const jobs: ((ctx: Context) => unknown)[] = [];
const run = (browser: supertest.Agent, job: (typeof jobs)[number], path = '/run') => {
  jobs.push(job);
  return browser.post(path);
};

@Controller('/')
class Site extends View {
  @Get('plain') plain() {
    return 'plain';
  }
  @Get('count') @Use(loadSession) count() {
    return { count: (this.ctx.session.count = Number(this.ctx.session.count ?? 0) + 1) };
  }
  @Get('peek') peek() {
    return { ...JSON.parse(JSON.stringify(this.ctx.session)) };
  }
  @Get('me') @LoginRequired() me() {
    return this.ctx.state.user;
  }
  @Post('login') async enter() {
    await login(this.ctx, { id: 7 });
    if (this.ctx.query.fail) this.ctx.throw(Number(this.ctx.query.fail));
  }
  @Post('logout') async leave() {
    await logout(this.ctx);
    if (this.ctx.query.fail) this.ctx.throw(500);
  }
  @Post('end') end() {
    this.ctx.session = null;
  }
  @Post('note') note() {
    this.ctx.session.note = 'x'.repeat(Number(this.ctx.query.size ?? 1));
    if (this.ctx.query.fail) this.ctx.throw(Number(this.ctx.query.fail));
  }
  @Post('run') @Use(loadSession) async run() {
    await jobs.shift()!(this.ctx);
  }
  @Post('nobody') nobody() {
    return login(this.ctx, {} as any);
  }
}

function memoryStore() {
  const rows = new Map<string, object>();
  return {
    rows,
    get: jest.fn(async (id: string) => rows.get(id)),
    set: jest.fn(async (id: string, data: object) => void rows.set(id, data)),
    destroy: async (id: string) => void rows.delete(id),
  };
}

const user = sessionUser((id) => ({ id }));
const setCookies = (response: any): string[] => response.headers['set-cookie'] ?? [];
const cookiesOf = (response: any) =>
  setCookies(response)
    .map((line) => line.split(';')[0])
    .join('; ');

const DAY = 24 * 60 * 60 * 1000;
/** For how many days the response's session cookie lasts. */
function daysOf(response: any) {
  const [, expires] = /expires=([^;]*)/.exec(setCookies(response)[0]!) ?? [];
  return expires ? Math.round((Date.parse(expires) - Date.now()) / DAY) : 'session';
}

async function visit(options: object = {}) {
  const served = await serve([Site], { keys, ...options });
  return { ...served, browser: supertest.agent(served.origin) };
}

describe.each(['cookie', 'store'])('a session in a %s', (kind) => {
  const start = (options: object = {}) =>
    visit({ user, session: kind === 'store' ? { store: memoryStore() } : {}, ...options });

  test('lasts from one request to the next, for one visitor', async () => {
    const { browser, request } = await start();
    await browser.get('/count').expect({ count: 1 });
    await browser
      .get('/count')
      .expect({ count: 2 })
      .expect('Vary', /Cookie/);
    await request.get('/count').expect({ count: 1 });
    await browser.post('/end').expect(204);
    await browser.get('/count').expect({ count: 1 });
  });

  test('has a signed, HttpOnly, SameSite cookie, which is Secure on https', async () => {
    const { request } = await start({ proxy: true });
    const plain = setCookies(await request.get('/count'));
    expect(plain.map((line) => line.split('=')[0])).toEqual(['koa.sess', 'koa.sess.sig']);
    for (const line of plain) expect(line).toMatch(/expires=.*; samesite=lax; httponly$/);
    const secure = setCookies(await request.get('/count').set('X-Forwarded-Proto', 'https'));
    expect(secure.filter((line) => line.includes('; secure'))).toHaveLength(2);
  });

  test('is empty if its cookie was changed or has no signature', async () => {
    const { request } = await start();
    const cookie = cookiesOf(await request.post('/login'));
    await request.get('/me').set('Cookie', cookie).expect(200);
    for (const bad of [cookie.replace('=', '=A'), cookie.split(';')[0], 'koa.sess="; =%']) {
      await request.get('/me').set('Cookie', bad).expect(401);
    }
  });

  test('starts anew at login and ends at logout', async () => {
    const { browser, request } = await start();
    const before = cookiesOf(await browser.get('/count'));
    await browser.post('/login').expect(204);
    await browser.get('/me').expect({ id: 7 });
    await browser.get('/peek').expect({ userId: 7 });
    await request.get('/me').set('Cookie', before).expect(401);
    await browser.post('/logout').expect(204);
    await browser.get('/me').expect(401);
  });

  test('keeps no login from a request that throws, but does keep a logout', async () => {
    const { browser } = await start();
    await browser.post('/login?fail=500').expect(500);
    await browser.post('/login?fail=409').expect(409);
    await browser.get('/me').expect(401);
    await browser.post('/login');
    await browser.post('/logout?fail=1').expect(500);
    await browser.get('/me').expect(401);
  });

  test('is saved after a 4xx, and not after a server error', async () => {
    const { browser } = await start();
    await browser.post('/note?fail=500').expect(500);
    await browser.get('/peek').expect({});
    await browser.post('/note?fail=403').expect(403);
    await browser.get('/peek').expect({ note: 'x' });
  });

  test.each([90 * DAY, 'session'] as const)(
    'passes no maxAge of %s to the next user',
    async (maxAge) => {
      const { browser } = await start();
      const days = maxAge === 'session' ? maxAge : 90;
      const remember = (ctx: Context) => void (ctx.session.maxAge = maxAge);
      const enter = (ctx: Context) => login(ctx, { id: 8 });
      expect(daysOf(await run(browser, (ctx) => enter(ctx).then(() => remember(ctx))))).toBe(days);
      expect(daysOf(await browser.get('/count'))).toBe(days);
      expect(daysOf(await run(browser, (ctx) => (remember(ctx), enter(ctx))))).toBe(days);
      expect(daysOf(await browser.post('/login'))).toBe(14);
      await run(browser, remember);
      const leave = (ctx: Context) => logout(ctx).then(() => (ctx.session.theme = 'dark'));
      expect(daysOf(await run(browser, leave))).toBe(14);
      await run(browser, remember);
      const replace = (ctx: Context) => ((ctx.session = null), (ctx.session = { userId: 9 }));
      expect(daysOf(await run(browser, replace))).toBe(14);
    },
  );

  test.each(['save', 'regenerate'] as const)(
    'still ends with the browser after %s()',
    async (method) => {
      const store = kind === 'store' ? memoryStore() : undefined;
      const { browser } = await start({ session: { store, maxAge: 'session' } });
      const response = await run(browser, async ({ session }) => {
        session.a = 1;
        await session[method]();
        session.b = session.maxAge;
      });
      expect([daysOf(response), daysOf(await browser.get('/count'))]).toEqual([
        'session',
        'session',
      ]);
      await browser.get('/peek').expect({ a: 1, b: 'session', count: 1 });
    },
  );

  test.each(['koa-session', 'Heirloom'])(
    'is apart from that of an outer %s app if it names its key',
    async (other) => {
      const store = kind === 'store' ? memoryStore() : undefined;
      const staff = await createApp({
        controllers: [Site],
        keys,
        user,
        session: { key: 'staff', store },
      });
      const seen: Record<string, unknown> = {};
      const see = (where: string, ctx: Context) =>
        (seen[where] = [ctx.session.userId, ctx.state.user?.id]);
      staff.use(async (ctx, next) => (await loadSession(ctx), see('inside', ctx), next()));
      const outer =
        other === 'Heirloom' ? await createApp({ controllers: [], keys }) : new Koa({ keys });
      if (other === 'koa-session') outer.use(createSession({}, outer));
      outer.use(async (ctx, next) => {
        if (ctx.path === '/shop') return login(ctx, { id: 1 });
        ctx.state.user = { id: ctx.session.userId };
        await next();
        see('after', ctx);
      });
      outer.use(mount('/in', staff)).use((ctx) => see('beyond', ctx));
      const browser = supertest.agent((await listen(outer)).origin);

      await browser.post('/shop');
      await browser.get('/in/me').expect(401);
      await browser.post('/in/login').expect('Set-Cookie', /^staff=/);
      await browser.get('/in/me').expect({ id: 7 });
      await browser.get('/in/nothing');
      expect(seen).toEqual({ inside: [7, undefined], beyond: [1, 1], after: [1, 1] });
      await browser.post('/in/logout');
      await browser.get('/in/me').expect(401);
      expect(seen.after).toEqual([1, 1]);
    },
  );

  test('works in an app that is mounted in one without keys', async () => {
    const session = kind === 'store' ? { store: memoryStore() } : {};
    const app = await createApp({ controllers: [Site], keys, user, session });
    const browser = supertest.agent((await listen(new Koa().use(mount('/in', app)))).origin);
    await browser.post('/in/login').expect(204);
    await browser.get('/in/me').expect({ id: 7 });
    await browser.get('/in/count').expect({ count: 1 });
    await browser.get('/in/count').expect({ count: 2 });
  });
});

test('a page that uses no session reads no store and sets no cookie', async () => {
  const store = memoryStore();
  const { browser } = await visit({ session: { store, rolling: true } });
  await browser.get('/count');
  const response = await browser.get('/plain').expect(200);
  expect([response.headers['set-cookie'], response.headers.vary]).toEqual([undefined, undefined]);
  expect(store.get).not.toHaveBeenCalled();
  expect(store.set).toHaveBeenCalledTimes(1);
});

test('a guest gets no cookie and costs no lookup', async () => {
  const find = jest.fn();
  const { request } = await visit({ user: sessionUser(find) });
  expect(setCookies(await request.get('/peek').expect({}))).toEqual([]);
  expect(find).not.toHaveBeenCalled();
});

test('a store forgets the old id at login, and the new one at logout', async () => {
  const store = memoryStore();
  const { browser } = await visit({ session: { store } });
  await browser.get('/count');
  const [first] = store.rows.keys();
  await browser.post('/login');
  expect([store.rows.size, store.rows.has(first)]).toEqual([1, false]);
  await browser.post('/logout');
  expect(store.rows.size).toBe(0);
});

describe('a slow request with a store', () => {
  /** Logs in, and starts a request that waits until `finish()` before it does `job`. */
  async function slowly(job: (typeof jobs)[number], options: object = {}) {
    const store = memoryStore();
    const session = { store, ...options };
    // Two instances, so that only the store can tell one what the other has done.
    const [slow, { request }] = [await visit({ user, session }), await visit({ user, session })];
    const cookie = cookiesOf(await request.post('/login'));
    let resume: (() => void) | undefined;
    const waiting = (ctx: Context) =>
      new Promise<void>((resolve) => (resume = resolve)).then(() => job(ctx));
    const response = run(slow.browser, waiting)
      .set('Cookie', cookie)
      .expect(204)
      .then((same) => same);
    await eventually(() => expect(resume).toBeDefined());
    return { store, request, cookie, finish: () => (resume!(), response) };
  }

  test.each<[string, (typeof jobs)[number], object]>([
    ['changes it', (ctx) => (ctx.session.seen = true), {}],
    ['saves it', (ctx) => ctx.session.save(), {}],
    ['only reads a rolling one', () => {}, { rolling: true }],
  ])('does not bring back an ended session when it %s', async (_, job, options) => {
    for (const path of ['/logout', '/end', '/login']) {
      const { request, cookie, finish } = await slowly(job, options);
      await request.post(path).set('Cookie', cookie);
      expect(setCookies(await finish())).toEqual([]);
      await request.get('/me').set('Cookie', cookie).expect(401);
    }
  });

  test.each<[string, (typeof jobs)[number], number]>([
    ['regenerate() carries no ended login over', (ctx) => ctx.session.regenerate(), 401],
    ['login() still logs in', (ctx) => login(ctx, { id: 7 }), 200],
  ])('%s', async (_, job, status) => {
    const { request, cookie, finish } = await slowly(job);
    await request.post('/logout').set('Cookie', cookie);
    const latest = cookiesOf(await finish());
    await request.get('/me').set('Cookie', latest).expect(status);
  });

  test('saves only its own changes', async () => {
    const { request, cookie, finish } = await slowly((ctx) => (ctx.session.slow = 1));
    jobs.push(({ session }) => (delete session.userId, (session.quick = 1)));
    await request.post('/run').set('Cookie', cookie);
    await finish();
    await request.get('/peek').set('Cookie', cookie).expect({ slow: 1, quick: 1 });
  });

  test('does not undo a logout that overtakes its write', async () => {
    const store = memoryStore();
    const { request } = await visit({ user, session: { store } });
    const cookie = cookiesOf(await request.post('/login'));
    store.set.mockImplementationOnce(async (id, data) => {
      await request.post('/logout').set('Cookie', cookie);
      store.rows.set(id, data);
    });
    expect(setCookies(await request.get('/count').set('Cookie', cookie).expect(200))).toEqual([]);
    expect(store.rows.size).toBe(0);
  });
});

test('a ContextStore is constructed once for a request', async () => {
  const store = memoryStore();
  const paths: string[] = [];
  class ContextStore {
    constructor(ctx: Context) {
      paths.push(ctx.path);
    }
    get(id: string) {
      return store.get(id);
    }
    set(id: string, data: object) {
      return store.set(id, data);
    }
    destroy() {}
  }
  const { browser } = await visit({ session: { ContextStore } });
  await browser.get('/count');
  await browser.get('/plain');
  await browser.get('/count').expect({ count: 2 });
  expect(paths).toEqual(['/count', '/count']);
});

test.each([14 * DAY, 'session'] as const)(
  "a login gets the outer app's maxAge of %s",
  async (maxAge) => {
    const outer = new Koa({ keys });
    outer.use(createSession({ maxAge }, outer));
    outer.use(mount(await createApp({ controllers: [Site], keys })));
    const browser = supertest.agent((await listen(outer)).origin);
    const remembered = (ctx: Context) => ((ctx.session.maxAge = 90 * DAY), login(ctx, { id: 8 }));
    expect(daysOf(await run(browser, remembered))).toBe(90);
    const days = [daysOf(await browser.post('/login')), daysOf(await browser.get('/count'))];
    expect(days).toEqual(Array(2).fill(maxAge === 'session' ? maxAge : 14));
  },
);

test.each([undefined, 'outer'])(
  'a mounted app with the key %s shares the outer session',
  async (key) => {
    const outer = new Koa({ keys: ['outer'] });
    outer.use(createSession({ key: 'outer' }, outer));
    outer.use(mount('/in', await createApp({ controllers: [Site], keys, user, session: { key } })));
    outer.use((ctx) => void (ctx.body = { id: ctx.session.userId }));
    const browser = supertest.agent((await listen(outer)).origin);
    await browser.post('/in/login').expect(204);
    await browser.get('/in/me').expect({ id: 7 });
    await browser.get('/elsewhere').expect({ id: 7 });
  },
);

test('a new key takes over from an old one, and the cookies keep their attributes', async () => {
  const cookie = cookiesOf(await (await visit()).request.post('/login'));
  const { request } = await visit({ user, keys: ['newer', ...keys] });
  const response = await request.get('/me').set('Cookie', cookie).expect({ id: 7 });
  expect(setCookies(response).filter((line) => /expires=.*samesite/.test(line))).toHaveLength(2);
  const later = await visit({ user, keys: ['newer'] });
  await later.request.get('/me').set('Cookie', cookiesOf(response)).expect({ id: 7 });
  await later.request.get('/me').set('Cookie', cookie).expect(401);
});

// Browsers hold these across an upgrade, so every later release has to open them. Never edit them.
describe('cookies of release 0.1', () => {
  test('a session opens until it expires', async () => {
    const { request } = await visit({ user });
    await request
      .get('/me')
      .set(
        'Cookie',
        'koa.sess=eyJ1c2VySWQiOjcsIl9leHBpcmUiOjMyNTAzNjgwMDAwMDAwLCJfbWF4QWdlIjoxMjA5NjAwMDAwfQ==; koa.sess.sig=8amjgc6jttxwk-UDAyGK7AL9caE',
      )
      .expect({ id: 7 });
    await request
      .get('/me')
      .set(
        'Cookie',
        'koa.sess=eyJ1c2VySWQiOjcsIl9leHBpcmUiOjk0NjY4NDgwMDAwMCwiX21heEFnZSI6MTIwOTYwMDAwMH0=; koa.sess.sig=LKVpn048HMWBM_9L73tM_X7_KXI',
      )
      .expect(401);
  });

  test('a stored session opens', async () => {
    const store = memoryStore();
    store.rows.set('5d1c7c0e', { userId: 7, _expire: 32503680000000, _maxAge: 1209600000 });
    const { request } = await visit({ user, session: { store } });
    await request
      .get('/me')
      .set('Cookie', 'koa.sess=5d1c7c0e; koa.sess.sig=bVUOXrbtUX38UrzyjwyRCe_FoSg')
      .expect({ id: 7 });
  });
});

test.each([
  ['an oversized session', {}, 'post', '/note?size=4000', /a cookie holds 4093.*store/],
  ['an unread store', { session: { store: memoryStore() } }, 'get', '/peek', /loadSession/],
  ['a login with no keys', { keys: undefined }, 'post', '/login', /createApp\(\{ keys \}\)/],
  ['a user with no id', {}, 'post', '/nobody', /whose "id"/],
] as const)('%s is an error that names the remedy', async (_, options, verb, path, message) => {
  const { request, errors } = await visit(options);
  expect(setCookies(await request[verb](path).expect(500))).toEqual([]);
  expect(errors.map((error) => error.message)).toEqual([expect.stringMatching(message)]);
});

test('a store that cannot save fails the request', async () => {
  const store = { ...memoryStore(), set: () => Promise.reject(new Error('full')) };
  const { request, errors } = await visit({ session: { store } });
  await request.get('/count').expect(500);
  expect(errors).toMatchObject([{ message: 'full' }]);
});

test.each([
  [{ user }, /sessionUser\(\), but no "keys"/],
  [{ session: {} }, /"session", but no "keys"/],
  [{ keys: [] }, /one or more secrets/],
  [{ keys, session: { maxage: 1 } }, /"session.maxage"[^]*Did you mean "maxAge"/],
  [{ keys, session: { store: {} } }, /get\(\), set\(\) and destroy\(\)/],
])('%j stops the start', async (options: any, message) => {
  expect((await refusal([Site], options)).message).toMatch(message);
});
