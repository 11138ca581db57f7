import { once } from 'node:events';
import http from 'node:http';
import { emptyDatabase } from '../support/database';
import { spawnInstance, startInstance } from './instance';

const SEED = [
  { transfer: 0, amount: 1 },
  { transfer: 0, amount: -1 },
];

describe('on SIGTERM', () => {
  test('requests in flight finish, all is disposed in order, and the exit code is 0', async () => {
    const database = await emptyDatabase();
    const app = await startInstance(database, { shutdownSeconds: 50 });
    const agent = new http.Agent({ keepAlive: true });
    const [unread] = await once(http.get(`${app.origin}/large`, { agent }), 'response');
    const [idle] = await once(http.get(`${app.origin}/plain`, { agent }), 'response');
    await idle.toArray();
    const held = fetch(`${app.origin}/held`, { method: 'POST' });
    await app.printed('holding');

    void app.kill('SIGTERM');
    await app.printed('stopping');
    void app.kill('SIGINT');
    await expect(app.request.get('/plain')).rejects.toThrow(/ECONNREFUSED/);
    app.release();
    const response = await held;
    expect([await response.text(), response.headers.get('connection')]).toEqual(['done', 'close']);
    expect(Buffer.concat(await unread.toArray()).length).toBe(20_000_000);

    expect(await app.exited).toBe(0);
    expect(app.lines.slice(app.lines.indexOf('stopping') + 1)).toEqual([
      'scope disposed',
      'singleton disposed',
      'shut down',
      'database closed',
    ]);
  });

  test('a request that outlasts the deadline is cut off and rolled back', async () => {
    const database = await emptyDatabase();
    const app = await startInstance(database, { shutdownSeconds: 1 });
    const held = app.request.post('/held').catch((error) => error);
    await app.printed('holding');
    expect(await app.kill('SIGTERM')).toBe(0);
    expect((await held).code).toBe('ECONNRESET');
    expect(app.lines).toEqual(
      expect.arrayContaining([
        'error: Shutdown cut off 1 request(s) after 1 s.',
        'scope disposed',
        'singleton disposed',
      ]),
    );
    const next = await startInstance(database);
    await next.request.get('/entries').expect(SEED);
  });

  test('a failure to dispose is logged, stops nothing else, and makes the exit code 1', async () => {
    const app = await startInstance(await emptyDatabase(), { failDisposal: true });
    const held = app.request.post('/held').then(({ text }) => text);
    await app.printed('holding');
    app.release();
    expect(await held).toBe('done');
    expect(await app.kill('SIGTERM')).toBe(1);
    expect(app.lines.slice(-3)).toEqual([
      'error: The mailer would not stop.',
      'shut down',
      'database closed',
    ]);
  });
});

test('after kill -9 every acknowledged write is there, and none is half done', async () => {
  const database = await emptyDatabase();
  const app = await startInstance(database);
  const acknowledged: number[] = [];
  let next = 1;
  async function writer() {
    while (next < 500) {
      const id = next++;
      const response = await app.request.post(`/transfers/${id}`).catch(() => undefined);
      if (!response) return;
      expect(response.status).toBe(204);
      if (acknowledged.push(id) === 40) void app.kill('SIGKILL');
    }
  }
  await Promise.all(Array.from({ length: 8 }, writer));
  expect(await app.exited).toBe('SIGKILL');

  const { body } = await (await startInstance(database)).request.get('/entries').expect(200);
  const ids = (amount: number) =>
    body.flatMap((row: any) => (row.amount === amount ? row.transfer : [])).sort();
  expect(ids(1)).toEqual(ids(-1));
  expect(ids(1)).toEqual(expect.arrayContaining(acknowledged));
});

describe('instances that start together', () => {
  async function race(stallIn: string) {
    const database = { ...(await emptyDatabase()), poolSize: 1 };
    const first = spawnInstance(database, { stallIn });
    await first.printed(stallIn);
    const second = spawnInstance(database);
    await second.printed('starting');
    // Time in which an instance that did not wait would go ahead. Passing does not depend on it.
    await new Promise((resolve) => setTimeout(resolve, 500));
    expect(second.lines).toEqual(['starting']);
    return { first, second };
  }

  test('migrate and seed once', async () => {
    const { first, second } = await race('migrating');
    first.release();
    for (const each of [first, second]) {
      await (await each.ready()).request.get('/entries').expect(SEED);
    }
    expect(first.lines).toContain('migrated {"migrations":["Ledger1700000000000"],"seeded":true}');
    expect(second.lines).toContain('migrated {"migrations":[],"seeded":false}');
  });

  test('finish the work of one that is killed', async () => {
    const { first, second } = await race('seeding');
    await first.kill('SIGKILL');
    await (await second.ready()).request.get('/entries').expect(SEED);
    expect(second.lines).toContain('migrated {"migrations":[],"seeded":true}');
  });
});
