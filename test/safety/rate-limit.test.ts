import { Chained, Controller, Get, LoginRequired, Post, RateLimit, View } from 'koa-heirloom';
import { refusal, serve } from '../support/serve';

/** The statuses of requests that are made one after another. */
async function statuses(...requests: PromiseLike<{ status: number }>[]) {
  const all: number[] = [];
  for (const request of requests) all.push((await request).status);
  return all;
}

@Controller('/')
@RateLimit({ points: 1, seconds: 60 })
class Once extends View {
  override get() {}
}

afterEach(() => jest.restoreAllMocks());

test('a client past the limit gets 429 with Retry-After until the window ends', async () => {
  const { request } = await serve([Once]);
  const start = Date.now();
  const clock = jest.spyOn(Date, 'now').mockReturnValue(start);
  await request.get('/').expect(204);
  await request.get('/').expect(429).expect('Retry-After', '60');
  clock.mockReturnValue(start + 59_500);
  const { body } = await request.get('/').accept('json').expect(429).expect('Retry-After', '1');
  expect(body.detail).toBe('Too many requests. Try again in 1 second.');
  clock.mockReturnValue(start + 60_000);
  await request.get('/').expect(204);
});

test('parallel requests pass exactly as often as there are points', async () => {
  @Controller('/')
  class Five {
    @Get() @RateLimit({ points: 5, seconds: 60 }) show() {}
  }
  const { request } = await serve([Five]);
  const responses = await Promise.all(Array.from({ length: 20 }, () => request.get('/')));
  expect(responses.filter(({ status }) => status === 204)).toHaveLength(5);
});

test('a class has one count for its actions, and each subclass and app its own', async () => {
  @Controller('/base')
  @RateLimit({ points: 3, seconds: 60 })
  class Base {
    @Get('a') @RateLimit({ points: 1, seconds: 60 }) a() {}
    @Get('b') b() {}
  }
  @Controller('/heir')
  class Heir extends Base {}
  const { request } = await serve([Base, Heir]);
  const paths = ['/base/a', '/base/a', '/base/b', '/base/b', '/heir/a', '/heir/a'];
  expect(await statuses(...paths.map((path) => request.get(path)))).toEqual([
    204, 429, 204, 429, 204, 429,
  ]);
  await (await serve([Base])).request.get('/base/a').expect(204);
});

test('a link has one count for the routes below it, and an address is limited first', async () => {
  let links = 0;
  @Controller('/')
  class Chain {
    @Chained({ path: '' }) @RateLimit({ points: 2, seconds: 60 }) root() {
      links++;
    }
    @Chained({ from: 'root' }) @Get() @RateLimit({ points: 1, seconds: 60 }) a() {}
    @Chained({ from: 'root' }) @Get() b() {}
  }
  const { request } = await serve([Chain]);
  const paths = ['/a', '/a', '/b', '/b'];
  expect(await statuses(...paths.map((path) => request.get(path)))).toEqual([204, 429, 204, 429]);
  expect(links).toBe(2);
});

test('a key may come from the body, and what is no key counts by address', async () => {
  @Controller('/')
  class Login {
    @Post()
    @RateLimit({ points: 1, seconds: 60, key: async ({ ctx }) => (ctx.request.body as any).email })
    login() {}
  }
  const { request } = await serve([Login]);
  const emails = ['ada', 'bob', 'ada', '127.0.0.1', undefined, ['ada', 1], { a: 1 }, ''];
  expect(await statuses(...emails.map((email) => request.post('/').send({ email })))).toEqual([
    204, 204, 429, 204, 204, 429, 429, 429,
  ]);
});

test('a limit after @LoginRequired counts each user', async () => {
  @Controller('/')
  @LoginRequired()
  @RateLimit({ points: 1, seconds: 60, key: ({ ctx }) => ctx.state.user.id })
  class Mine extends View {
    override get() {}
  }
  const { request } = await serve([Mine], {
    user: ({ query }) => query.id && { id: Number(query.id) },
  });
  const paths = ['/', '/', '/?id=0', '/?id=1', '/?id=0'];
  expect(await statuses(...paths.map((path) => request.get(path)))).toEqual([
    401, 401, 204, 204, 429,
  ]);
});

describe('the address', () => {
  async function isOneClient(first: string, second: string, proxy: boolean | number | 'koa') {
    const { app, request } = await serve([Once], proxy === 'koa' ? {} : { proxy });
    if (proxy === 'koa') app.proxy = true;
    await request.get('/').set('X-Forwarded-For', first).expect(204);
    return (await request.get('/').set('X-Forwarded-For', second)).status === 429;
  }

  test.each([
    ['192.0.2.1', '192.0.2.2', false, true],
    ['192.0.2.1', '192.0.2.2', true, false],
    ['192.0.2.1, 192.0.2.9', '192.0.2.2, 192.0.2.9', true, true],
    ['192.0.2.1, 192.0.2.9', '192.0.2.2, 192.0.2.9', 'koa', true],
    ['192.0.2.1, 192.0.2.9', '192.0.2.2, 192.0.2.9', 2, false],
    ['192.0.2.1:4000', '::ffff:192.0.2.1', true, true],
    ['::ffff:192.0.2.1', '::ffff:192.0.2.2', true, false],
    ['2001:db8::1', '[2001:DB8:0:0:ffff::2]:4000', true, true],
    ['2001:db8::1', '2001:db8:0:1::1', true, false],
    ['fe80::1%eth0', 'fe80::2', true, true],
    ['unknown', '::', true, false],
  ] as const)('%s and %s with proxy %s are one client: %s', async (first, second, proxy, same) => {
    expect(await isOneClient(first, second, proxy)).toBe(same);
  });
});

test.each([
  [{ points: 0, seconds: 60 }, 'whose "points" is 0'],
  [{ points: 1, seconds: 0.5 }, 'whose "seconds" is 0.5'],
  [{ points: 1, seconds: 30 * 86_400 }, 'whose "seconds" is 2592000'],
  [{ points: 1, duration: 60 }, 'with the unknown option "duration"'],
  [{ points: 1, seconds: 60, key: 'ip' }, 'whose "key" is not a function'],
])('%j stops the start', async (options, problem) => {
  @Controller('/')
  class Wrong {
    @Get() @RateLimit(options as any) show() {}
  }
  expect((await refusal([Wrong])).message).toContain(`Wrong.show has a @RateLimit ${problem}.`);
});
