import { gzipSync } from 'node:zlib';
import { bodyParser } from '@koa/bodyparser';
import Koa, { type Middleware } from 'koa';
import {
  Controller,
  createApp,
  Guard,
  loadBody,
  loadSession,
  LoginRequired,
  Post,
  Use,
  View,
} from 'koa-heirloom';
import mount from 'koa-mount';
import passport from 'koa-passport';
import { Strategy } from 'passport-local';
import supertest from 'supertest';
import { listen, serve } from '../support/serve';

const seenByGuard: unknown[] = [];

@Controller('/')
class Echo extends View {
  @Post()
  @LoginRequired()
  @Guard(({ ctx }) => seenByGuard.push(ctx.request.body) > 0)
  echo() {
    return this.ctx.request.body;
  }
}

test('a plain action has the body, which is read once its guards have passed', async () => {
  const { request } = await serve([Echo], { user: (ctx) => ctx.query.user });
  await request.post('/?user=ada').type('form').send('a=1').expect(200, { a: '1' });
  await request.post('/?user=ada').type('json').send('{').expect(400);
  await request.post('/').type('json').send('{').expect(401);
  expect(seenByGuard).toEqual([undefined, undefined]);
});

describe('the raw body', () => {
  @Controller('/')
  class Hooks extends View {
    @Post('plain') plain() {
      return { hex: Buffer.from(this.ctx.request.rawBody ?? 'unread').toString('hex') };
    }
    @Post('loaded')
    @Use(loadBody)
    @Guard(({ ctx }) => ctx.request.rawBody !== undefined)
    loaded() {
      return this.plain();
    }
    @Post('late') async late() {
      await Promise.all([loadBody(this.ctx), loadBody(this.ctx)]);
      return this.plain();
    }
    @Post('upload') @Use(loadBody) upload() {
      return this.ctx.request.body;
    }
  }

  const MULTIPART = 'multipart/form-data; boundary=B';
  const upload = (content: string) =>
    `--B\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n${content}\r\n--B--\r\n`;
  const hexOf = (text: string) => ({ hex: Buffer.from(text, 'latin1').toString('hex') });
  let request: ReturnType<typeof supertest>;
  const send = (path: string, type: string, text: string, to = request) =>
    to
      .post(path)
      .type(type)
      .serialize((same) => same)
      .send(Buffer.from(text, 'latin1'));

  beforeAll(async () => {
    const app = await createApp({ controllers: [Hooks], limits: { body: 100 } });
    ({ request } = await listen(new Koa().use(mount(app))));
  });

  test.each([
    ['application/json', '\xEF\xBB\xBF{ "a" : 1.0 }\n', true],
    ['application/x-www-form-urlencoded', 'a=%41+b', true],
    [MULTIPART, upload('\xFF'), true],
    ['text/xml', '', true],
    ['text/xml', '<a>\xE9</a>', false],
    ['application/octet-stream', '\0\xFF\xFE', false],
  ])('of %s is exact (%#)', async (type, text, needsNoLoading) => {
    await send('/loaded', type, text).expect(hexOf(text));
    await send('/late', type, text).expect(hexOf(text));
    await send('/plain', type, text).expect(hexOf(needsNoLoading ? text : 'unread'));
  });

  test('is decompressed', async () => {
    const zipped = gzipSync('<a/>').toString('latin1');
    await send('/loaded', 'xml', zipped).set('Content-Encoding', 'gzip').expect(hexOf('<a/>'));
  });

  test("keeps to the app's limit, which a larger upload meets only if its bytes are asked for", async () => {
    await send('/loaded', 'xml', 'x'.repeat(101)).expect(413);
    await send('/loaded', MULTIPART, upload('x'.repeat(101))).expect(413);
    await send('/upload', MULTIPART, upload('x'.repeat(101))).expect(200, /"size":101/);
  });

  test('has the limit and the log of the app that answers, behind a mounted app', async () => {
    const logger = { error: jest.fn() };
    const inner = await createApp({ controllers: [], limits: { body: 1 }, logger });
    const fail: Middleware = (ctx, next) => (ctx.path === '/fail' ? ctx.throw(500) : next());
    const middleware = [mount(inner), fail];
    const middle = await serve([Hooks], { limits: { body: 5 }, middleware });
    const outermost = await listen(new Koa().on('error', () => {}).use(mount(middle.app)));
    for (const { request: to } of [middle, outermost]) {
      await send('/loaded', 'xml', '12345', to).expect(hexOf('12345'));
      await send('/loaded', 'xml', '123456', to).expect(413);
      await to.get('/fail').expect(500);
      expect(middle.errors.splice(0)).toHaveLength(1);
    }
    expect(logger.error).not.toHaveBeenCalled();
  });

  test('is there behind @koa/bodyparser too', async () => {
    const behind = (await serve([Hooks], { middleware: [bodyParser()] })).request;
    await send('/loaded', 'json', '{ }', behind).expect(hexOf('{ }'));
    await send('/loaded', 'xml', '\xE9', behind).expect(hexOf('\xE9'));
  });
});

test.each(['cookie', 'store'])(
  'passport logs in and out, with the session in a %s',
  async (kind) => {
    const auth = new passport.KoaPassport();
    auth.use(new Strategy((name, password, done) => done(null, password === 'right' && { name })));
    auth.serializeUser((user, done) => done(null, user));
    auth.deserializeUser((user: object, done) => done(null, user));

    @Controller('/')
    class Account extends View {
      @LoginRequired() override get() {
        return this.ctx.state.user;
      }
      @Use(loadBody, auth.authenticate('local')) post() {
        if (this.ctx.query.remember) this.ctx.session.maxAge = 1e9;
      }
      @Post('logout') async logout() {
        await this.ctx.logout();
      }
    }

    const rows = new Map<string, object>();
    const store = {
      get: rows.get.bind(rows),
      set: rows.set.bind(rows),
      destroy: rows.delete.bind(rows),
    };
    const { origin } = await serve([Account], {
      keys: ['a secret for tests'],
      session: { maxAge: 'session', store: kind === 'store' ? store : undefined },
      middleware: [loadSession, auth.initialize(), auth.session()],
    });
    const browser = supertest.agent(origin);
    await browser.post('/').type('form').send('username=ada&password=wrong').expect(401);
    const { headers } = await browser
      .post('/')
      .type('form')
      .send('username=ada&password=right')
      .expect(204);
    expect(String(headers['set-cookie'])).not.toContain('expires');
    await browser.get('/').expect({ name: 'ada' });
    await browser.post('/logout').expect(204);
    await browser.get('/').expect(401);

    const isRemembered = async (path: string, username = '') => {
      const response = await browser.post(path).send({ username, password: 'right' }).expect(204);
      return String(response.headers['set-cookie']).includes('expires');
    };
    expect(await isRemembered('/?remember=1', 'ada')).toBe(true);
    expect(await isRemembered('/', 'bob')).toBe(false);
    expect(await isRemembered('/?remember=1', 'ada')).toBe(true);
    await browser.post('/logout');
    expect(await isRemembered('/', 'bob')).toBe(false);
    await browser.get('/').expect({ name: 'bob' });
  },
);
