import { DataSource } from 'typeorm';
import { driver, emptyDatabase, isSqlite } from '../support/database';
import { eventually } from '../support/serve';
import { faultyLink } from './faulty-link';
import { startInstance } from './instance';

const onServers = isSqlite ? describe.skip : describe;

onServers('when the database goes away', () => {
  let database: any;
  let link: Awaited<ReturnType<typeof faultyLink>>;
  let app: Awaited<ReturnType<typeof startInstance>>;

  const burst = async (count: number, path = '/entries') => {
    const responses = Array.from({ length: count }, () => app.request.get(path));
    return [...new Set((await Promise.all(responses)).map(({ status }) => status))];
  };
  const recovered = async () => {
    await link.restore();
    await eventually(() => app.request.get('/health').expect(200, { status: 'ok' }));
    await eventually(async () => expect(await burst(12)).toEqual([200]));
  };

  beforeAll(async () => {
    database = await emptyDatabase();
    link = await faultyLink(database.url);
    app = await startInstance({ ...database, url: link.url, poolSize: 3 }, { outageSeconds: 1 });
  });
  beforeEach(recovered);

  describe.each(['cut', 'refuse', 'silence'] as const)('%s', (fault) => {
    test('requests get a 503, however many wait for the pool, until it is back', async () => {
      link[fault]();
      expect(await burst(30)).toEqual([503]);
      const { text } = await app.request
        .post('/transfers/1')
        .expect(503)
        .expect('Retry-After', '5');
      expect(text).not.toMatch(/database|ECONN/i);
      await app.request.get('/health').expect(503, { status: 'unavailable' });
      await app.request.get('/plain').expect(200);
      await app.printed('error: The database is unavailable');
      await recovered();
    });

    test('a transaction that was under way gets a 503, and leaves nothing', async () => {
      app.lines.length = 0;
      const held = app.request.post('/held').then(({ status }) => status);
      await app.printed('holding');
      link[fault]();
      await app.request.get('/entries').expect(503);
      app.release();
      expect(await held).toBe(503);
      await recovered();
      const { body } = await app.request.get('/entries');
      expect(body.filter(({ transfer }: any) => transfer !== 0)).toEqual([]);
    });
  });

  test('connections that are silently dropped are replaced, though new ones work', async () => {
    link.forget();
    await app.request.get('/entries').expect(503);
    expect(await burst(12)).toEqual([200]);
  });

  test('a query that the server ends, as it does when it restarts, gets a 503', async () => {
    const admin = await new DataSource(database).initialize();
    const [find, end] =
      driver === 'postgres'
        ? [
            "SELECT pid AS id FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'SELECT pg_sleep%'",
            'SELECT pg_terminate_backend(?)',
          ]
        : [
            "SELECT ID AS id FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND INFO LIKE 'SELECT sleep%'",
            'KILL ?',
          ];
    const slow = burst(1, '/sleep/30');
    await eventually(async () => admin.query(end.replace('?', (await admin.query(find))[0].id)));
    await admin.destroy();
    expect(await slow).toEqual([503]);
  });

  test('slow queries that fill the pool are no outage, and a wrong one is a 500', async () => {
    const slow = burst(3, '/sleep/2.5');
    await app.request.get('/wrong').expect(500);
    expect(await slow).toEqual([204]);
  });

  test('the same process has served throughout, and still stops cleanly', async () => {
    expect(await app.kill('SIGTERM')).toBe(0);
  });
});
