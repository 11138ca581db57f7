import http from 'node:http';
import { ListView, mountView } from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import { Column, type DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { driver, isSqlite, openDatabase, statementsDuring } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Meter {
  @PrimaryColumn() id!: number;
}

@Entity()
class Reading {
  @PrimaryColumn() id!: number;
  @Column('int', { nullable: true }) level!: number | null;
  @ManyToOne(() => Meter) meter!: Meter;
}

/** Just enough rows to be a large list. */
const COUNT = 50_012;
const NUMBERS = isSqlite
  ? `(WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < ${COUNT}) SELECT n FROM s)`
  : driver === 'postgres'
    ? `generate_series(1, ${COUNT}) n`
    : `(SELECT seq AS n FROM seq_1_to_${COUNT}) s`;
const ALL = Array.from({ length: COUNT }, (_, n) => n + 1);
const BY_LEVEL = ALL.toSorted((a, b) => (a % 7 || 9) - (b % 7 || 9) || a - b);

let dataSource: DataSource;
let server: Awaited<ReturnType<typeof serve>>;
const get = async (url: string) => (await server.request.get(url).expect(200)).text;

beforeAll(async () => {
  dataSource = await openDatabase([Meter, Reading]);
  await dataSource.manager.insert(Meter, { id: 1 });
  const columns = `id, level, ${dataSource.driver.escape('meterId')}`;
  await dataSource.query(
    `INSERT INTO reading (${columns}) SELECT n, NULLIF(n % 7, 0), 1 FROM ${NUMBERS}`,
  );
  const paged = { orderBy: { level: { nulls: 'last' } }, paginateBy: 5 } as const;
  const site = new AdminSite({ access: () => true }).register(Reading, {
    ...paged,
    filters: ['meter'],
  });
  const options = { ...paged, model: Reading, template: 'list', csv: ['id'] } as const;
  const pug = {
    list: '= page.objectList.map(({ id }) => id).join()',
    'admin/list':
      '| #{rows.map(({ key }) => key)}#{page.number === 2 ? " " + page.isCountExact : ""}',
  };
  const controllers = [mountView('/readings', ListView, options), ...site.controllers];
  server = await serve(controllers, { dataSource, pug });
});

test('a large list is counted once, and its count is then reused', async () => {
  expect(await get('/admin/reading?page=2')).toMatch(/ true$/);
  expect(await get('/admin/reading?page=2')).toMatch(/ false$/);
});

test.each(['/readings', '/admin/reading'])('%s reads its last pages from the end', async (url) => {
  const statements = await statementsDuring(dataSource, async () => {
    expect(await get(`${url}?page=last`)).toBe(BY_LEVEL.slice(-2).join());
    expect(await get(`${url}?page=10002`)).toBe(BY_LEVEL.slice(-7, -2).join());
  });
  expect(statements.join()).not.toMatch(/LIMIT \d OFFSET 500[01][1-9]|OFFSET 50010/);
  expect(await get(`${url}?page=5001`)).toBe(BY_LEVEL.slice(25_000, 25_005).join());
  expect(await get(`${url}?page=5002`)).toBe(BY_LEVEL.slice(25_005, 25_010).join());
});

(driver === 'better-sqlite3' ? test : test.skip)(
  'a large table is sorted in a thread',
  async () => {
    const prepared = jest.spyOn((dataSource.driver as any).databaseConnection, 'prepare');
    const isSorted = (sql: unknown) => String(sql).includes('ORDER BY');
    const logged = await statementsDuring(dataSource, () => get('/admin/reading?page=3'));
    expect(logged.filter(isSorted)).not.toEqual([]);
    expect(prepared.mock.calls.flat().filter(isSorted)).toEqual([]);
    prepared.mockRestore();
  },
);

test('a large export has each row once, and lets others write while its client waits', async () => {
  const response = await new Promise<http.IncomingMessage>((resolve) =>
    http.get(`${server.origin}/readings?format=csv`, resolve),
  );
  await dataSource.transaction((manager) => manager.insert(Meter, { id: 2 }));
  const text = Buffer.concat(await response.toArray()).toString();
  const [heading, ...lines] = text.split('\r\n');
  expect(heading).toBe('\uFEFFID');
  expect(lines).toEqual([...ALL.map(String), '']);
});

test('a list that has become small is counted exactly at once', async () => {
  await dataSource.query('DELETE FROM reading WHERE id > 50000');
  expect(await get('/admin/reading?page=2')).toMatch(/ true$/);
});
