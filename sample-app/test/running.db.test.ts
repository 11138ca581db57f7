import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import supertest from 'supertest';
import { DataSource } from 'typeorm';
import { project } from '../../test/cli/installed';
import { afterFile } from '../../test/support/cleanup';
import { emptyDatabase, isSqlite } from '../../test/support/database';
import { sampleFiles } from './files';

const { folder } = project(sampleFiles());
const redisUrl = isSqlite ? undefined : process.env.TEST_REDIS_URL;

/** Runs the built main.js as `npm start` does. */
async function start({ url = '', type, database }: any) {
  const child = spawn(process.execPath, ['dist/main.js'], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'inherit'],
    env: {
      ...process.env,
      PORT: '0',
      DATABASE_URL: url,
      REDIS_URL: redisUrl ?? '',
      SQLITE_DRIVER: type,
      SQLITE_FILE: database,
    },
  });
  const exited = once(child, 'exit').then(([code]) => code);
  const stop = () => (child.kill('SIGTERM'), exited);
  afterFile(stop);
  let account;
  for await (const line of createInterface(child.stdout)) {
    const [, email, password] = /^Demo account.*: (\S+) \/ (\S+)$/.exec(line) ?? [];
    if (email) account = { email, password };
    const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(line) ?? [];
    if (origin) return { request: supertest(origin), account, stop };
  }
  throw new Error('The sample app ended before it listened.');
}

/** Gives the demo account an id of its own: rate limits in Redis outlive a test run. */
async function renumber(database: any) {
  const source = await new DataSource(database).initialize();
  const [hash, id] = [source.driver.escape('passwordHash'), randomInt(100, 2 ** 31)];
  await source.query(`UPDATE person SET email = 'old@example.com' WHERE id = 1`);
  await source.query(
    `INSERT INTO person (id, name, email, ${hash}) ` +
      `SELECT ${id}, name, 'demo@example.com', ${hash} FROM person WHERE id = 1`,
  );
  await source.destroy();
}

test('two instances seed once and share a login, which survives a restart with the data', async () => {
  const database = await emptyDatabase();
  const [first, second] = await Promise.all([start(database), start(database)]);
  const accounts = [first.account, second.account].filter(Boolean);
  expect(accounts).toHaveLength(1);
  await first.request.get('/health').expect(200);
  await renumber(database);

  const { headers } = await first.request.post('/login').type('form').send(accounts[0]).expect(303);
  const cookie = [headers['set-cookie']].flat().map((each) => each.split(';')[0]);
  const statuses = [];
  for (const { request } of [first, second, first, second, first, second]) {
    const post = request.post('/events/launch/comments').set('Cookie', cookie.join('; '));
    statuses.push((await post.type('form').send({ body: 'Still here' })).status);
  }
  expect(statuses).toEqual([303, 303, 303, 303, 303, redisUrl ? 429 : 303]);
  expect(await Promise.all([first.stop(), second.stop()])).toEqual([0, 0]);

  const later = await start(database);
  expect(later.account).toBeUndefined();
  const page = await later.request.get('/events/launch/comments').set('Cookie', cookie.join('; '));
  expect(page.text).toContain('Still here');
  expect(page.text).toContain('Logged in as Demo Member');
});
