import Koa from 'koa';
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
import { listen, refusal, serve } from '../support/serve';

const keys = ['a secret for tests'];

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

test('a mounted app shares the session of an outer app that has one', async () => {
  const outer = new Koa({ keys: ['outer'] });
  outer.use(createSession({ key: 'outer' }, outer));
  outer.use(mount('/in', await createApp({ controllers: [Site], keys, user })));
  outer.use((ctx) => void (ctx.body = { id: ctx.session.userId }));
  const browser = supertest.agent((await listen(outer)).origin);
  await browser.post('/in/login').expect(204);
  await browser.get('/in/me').expect({ id: 7 });
  await browser.get('/elsewhere').expect({ id: 7 });
});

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
