import { ArchiveIndexView, ListView, MonthArchiveView, mountView } from 'koa-heirloom';
import { Column, type DataSource, Entity, Index, PrimaryColumn } from 'typeorm';
import { driver, INSTANT, isSqlite, openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Reading {
  @PrimaryColumn() id!: number;
  @Index('by_time') @Column({ type: INSTANT }) taken!: Date;
}

/** A million rows, five minutes apart from the start of 2010 on. */
const MILLION = isSqlite
  ? `WITH RECURSIVE s(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM s WHERE n < 999999)
     SELECT n, datetime(1262304000 + n * 300, 'unixepoch') FROM s`
  : driver === 'postgres'
    ? 'SELECT n, to_timestamp(1262304000 + n * 300) FROM generate_series(0, 999999) n'
    : `SELECT seq, TIMESTAMP '2010-01-01 00:00:00' + INTERVAL seq * 5 MINUTE FROM seq_0_to_999999`;

let dataSource: DataSource;
let request: any;
let queries: { sql: string; parameters: any; rows: number }[] = [];

beforeAll(async () => {
  dataSource = await openDatabase([Reading], driver === 'mariadb' ? { timezone: 'Z' } : {});
  await dataSource.query(`INSERT INTO reading (id, taken) ${MILLION}`);
  if (driver === 'postgres') await dataSource.query('ANALYZE reading');
  dataSource.subscribers.push({
    afterQuery({ query, parameters, rawResults }) {
      queries.push({ sql: query, parameters, rows: (rawResults.rows ?? rawResults).length });
    },
  });

  const views = { list: ListView, index: ArchiveIndexView, 'month/:year/:month': MonthArchiveView };
  const options = { model: Reading, template: 'show', dateField: 'taken' } as const;
  const controllers = [5, 200].flatMap((paginateBy) =>
    Object.entries(views).map(([path, view]) =>
      mountView(`/${paginateBy}/${path}`, view, { ...options, paginateBy }),
    ),
  );
  const pug = { show: '| #{page.count} #{objectList[0].id} #{(dateList || []).length}' };
  ({ request } = await serve(controllers, { dataSource, pug, timeZone: 'Asia/Kolkata' }));
}, 300_000);

// What a page keeps in memory is what the database has sent it.
test.each([
  { path: 'list', text: '1000000 0 0', count: 1, otherRows: 0 },
  {
    path: 'index',
    text: '1000000 999999 10',
    count: 3,
    otherRows: 1 + (driver === 'mariadb' ? 115 : 10),
  },
  { path: 'month/2015/feb', text: '8064 542813 28', count: 5, otherRows: 3 + 85 },
])('$path takes $count queries and few rows, whatever its size', async (expected) => {
  for (const size of [5, 200]) {
    queries = [];
    await request.get(`/${size}/${expected.path}`).expect(200, expected.text);
    expect(queries).toHaveLength(expected.count);
    expect(queries.reduce((sum, { rows }) => sum + rows, 0)).toBe(size + expected.otherRows);
  }
});

test('every query of a month page searches the index', async () => {
  queries = [];
  await request.get('/5/month/2015/feb').expect(200);
  expect(queries).toHaveLength(5);
  for (const { sql, parameters } of queries.splice(0)) {
    const plan = await dataSource.query(
      `EXPLAIN ${isSqlite ? 'QUERY PLAN' : ''} ${sql}`,
      parameters,
    );
    expect(JSON.stringify(plan)).toMatch(
      /SEARCH reading USING .*by_time|by_time.*Index Cond|"type":"range".*"key":"by_time"/,
    );
  }
});

(driver === 'mariadb' ? test.skip : test)(
  'the index seeks its years, and scans nothing',
  async () => {
    queries = [];
    await request.get('/5/index').expect(200);
    const { sql, parameters } = queries[0]!;
    const explain = isSqlite ? 'EXPLAIN QUERY PLAN' : 'EXPLAIN ANALYZE';
    const plan = JSON.stringify(await dataSource.query(`${explain} ${sql}`, parameters));
    expect(plan.match(/SEARCH reading USING|Index Cond/g)).toHaveLength(3);
    expect(plan).not.toMatch(/SCAN reading|Seq Scan/);
  },
);
