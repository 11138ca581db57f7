import { randomUUID } from 'node:crypto';
import Redis from 'ioredis';
import { Controller, Get, RateLimit } from 'koa-heirloom';
import { afterFile } from '../support/cleanup';
import { eventually, serve } from '../support/serve';

const url = process.env.TEST_REDIS_URL;

/** The same code as another process would have it: equal classes that are not the same. */
function controllers() {
  @Controller('/a')
  class A {
    @Get() @RateLimit({ points: 3, seconds: 60, key: ({ ctx }) => ctx.get('key') }) show() {}
  }
  @Controller('/b')
  class B extends A {}
  return [A, B];
}

(url ? describe : describe.skip)('with Redis', () => {
  const prefix = `test:${randomUUID()}:`;
  const connect = (keyPrefix: string, options: object = {}) => {
    const redis = new Redis(url!, { keyPrefix, ...options });
    afterFile(() => redis.disconnect());
    return redis;
  };

  beforeAll(() => {
    const redis = connect('');
    afterFile(async () => {
      for (const key of await redis.keys(`${prefix}*`)) await redis.del(key);
    });
  });

  test('instances share each count, whatever the order of their controllers', async () => {
    const keys = `${prefix}shared:`;
    const apps = [
      await serve(controllers(), { redis: connect(keys) }),
      await serve(controllers().reverse(), { redis: connect(keys, { lazyConnect: true }) }),
    ];
    const responses = await Promise.all(
      Array.from({ length: 12 }, (_, n) =>
        apps[n % 2].request.get('/a').set('key', 'ada@example.com'),
      ),
    );
    const refused = responses.filter(({ status }) => status === 429);
    expect(refused).toHaveLength(9);
    expect(Number(refused[0].headers['retry-after'])).toBeLessThanOrEqual(60);
    await apps[0].request.get('/b').set('key', 'ada@example.com').expect(204);

    const redis = connect('');
    const stored = await redis.keys(`${keys}*`);
    expect(stored.map((key) => key.slice(keys.length, -22)).sort()).toEqual([
      'heirloom:rate:A.show:/a:0:3/60:',
      'heirloom:rate:B.show:/b:0:3/60:',
    ]);
    expect(await redis.ttl(stored[0])).toBeGreaterThan(0);
  });

  test('an outage is reported once, limits hold in memory, and sharing resumes', async () => {
    const keys = `${prefix}outage:`;
    const redis = connect(keys);
    const { request, errors } = await serve(controllers(), { redis });
    const other = await serve(controllers(), { redis: connect(keys) });
    await request.get('/a').expect(204);

    redis.disconnect();
    await eventually(() => expect(redis.status).toBe('end'));
    for (const status of [204, 204, 429]) await request.get('/a').expect(status);
    expect(errors.map(({ message }) => message)).toEqual([expect.stringContaining('Redis failed')]);

    await redis.connect();
    await eventually(async () => {
      const key = randomUUID();
      for (let n = 0; n < 3; n++) await other.request.get('/a').set({ key }).expect(204);
      await request.get('/a').set({ key }).expect(429);
    });
  });
});

test('a Redis that never answers holds up only the requests that find it out', async () => {
  const silent = { multi() {}, eval: jest.fn(() => new Promise(() => {})) };
  const { request, errors } = await serve(controllers(), { redis: silent });
  for (const status of [204, 204, 204, 429]) await request.get('/a').expect(status);
  expect(errors.map(({ cause }) => cause.message)).toEqual(['No answer came in 1000 ms.']);
  // The first request's, and one in the background.
  expect(silent.eval).toHaveBeenCalledTimes(2);
});
