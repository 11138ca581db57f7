import {
  ArchiveIndexView,
  DateDetailView,
  DayArchiveView,
  MonthArchiveView,
  mountView,
  WeekArchiveView,
  YearArchiveView,
} from 'koa-heirloom';
import { Temporal } from 'temporal-polyfill';
import { Column, CreateDateColumn, type DataSource, Entity, PrimaryColumn } from 'typeorm';
import { INSTANT, isSqlite, openDatabase } from '../support/database';
import { refusal, serve } from '../support/serve';

@Entity()
class Post {
  @PrimaryColumn() id!: number;
  @CreateDateColumn({ type: INSTANT }) created!: Date;
  @Column({ type: 'date', nullable: true }) day!: string | null;
}

const ROWS: [string, string | null][] = [
  ['2021-03-02T00:00:00Z', '2021-03-02'],
  ['2021-03-01T23:59:59Z', null],
  // Lord Howe goes from +11 to +10:30 on 4 April 2021, which makes that day 24½ hours long.
  ['2021-04-03T12:59:59Z', '2021-04-03'],
  ['2021-04-03T13:00:00Z', '2021-04-04'],
  ['2021-04-04T13:29:59Z', '2021-04-04'],
  ['2021-04-04T13:30:00Z', '2021-04-05'],
  // São Paulo had no midnight on 4 November 2018.
  ['2018-11-04T02:59:59Z', '2018-11-03'],
  ['2018-11-04T03:00:00Z', '2018-11-04'],
];

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openDatabase([Post]);
  const rows = ROWS.map(([created, day], index) => ({
    id: index + 1,
    created: new Date(created),
    day,
  }));
  await dataSource.manager.insert(Post, rows);
  // This is how SQLite's own default, which @CreateDateColumn relies on, writes a time.
  if (isSqlite) await dataSource.query('UPDATE post SET created = datetime(created) WHERE id < 4');
});

const show = `!= JSON.stringify({ ids: (objectList || [object]).map((row) => row.id), dateList, previousDay, nextDay, previousYear })`;
const pug = { show, latest: '= [latest.length, postList.length, objectList.length]' };
const archive = (path: string, view: any, options: object = {}) =>
  mountView(path, view, {
    model: Post,
    template: 'show',
    dateField: 'created',
    monthFormat: 'numeric',
    ...options,
  });

async function start(controllers: any[], timeZone = 'UTC') {
  const served = await serve(controllers, { dataSource, pug, timeZone });
  const read = async (url: string) => JSON.parse((await served.request.get(url).expect(200)).text);
  return { ...served, read };
}

const byDay = archive('/:year/:month/:day', DayArchiveView);

test('a row at midnight exactly is in its own day only, with or without a fraction', async () => {
  const { read } = await start([byDay]);
  expect(await read('/2021/03/01')).toMatchObject({ ids: [2], nextDay: '2021-03-02' });
  expect(await read('/2021/3/2')).toMatchObject({ ids: [1], previousDay: '2021-03-01' });
});

test('a half-hour clock change, and a day with no midnight, keep their rows', async () => {
  const byMonth = archive('/:year/:month', MonthArchiveView);
  const howe = await start([byDay, byMonth], 'Australia/Lord_Howe');
  expect((await howe.read('/2021/04/04')).ids).toEqual([5, 4]);
  expect((await howe.read('/2021/04')).dateList).toEqual([
    '2021-04-03',
    '2021-04-04',
    '2021-04-05',
  ]);
  const paulo = await start([byDay], 'America/Sao_Paulo');
  expect(await paulo.read('/2018/11/04')).toMatchObject({ ids: [8], previousDay: '2018-11-03' });
});

test.each(['Pacific/Kiritimati', 'Pacific/Pago_Pago'])(
  'dates at the edge give no 500 in %s',
  async (zone) => {
    const controllers = ['created', 'day'].flatMap((dateField) =>
      [true, false].flatMap((allowEmpty) => {
        const options = { dateField, allowEmpty, allowFuture: true };
        const stem = `/${dateField}/${allowEmpty}`;
        return [
          archive(`${stem}/:year`, YearArchiveView, options),
          archive(`${stem}/:year/:month`, MonthArchiveView, options),
          archive(`${stem}/:year/week/:week`, WeekArchiveView, options),
          archive(`${stem}/:year/:month/:day`, DayArchiveView, options),
          archive(`${stem}/:year/:month/:day/:id`, DateDetailView, options),
        ];
      }),
    );
    const { request, read } = await start(controllers, zone);
    const never =
      '0 0000 9999 99999 -001 2021/00 9999/12 2021/02/30 2021/02/30/1 9999/12/30 9999/12/31 9999/12/31/1 0001/01/01/1 0001/week/00 9999/week/53';
    for (const field of ['created', 'day']) {
      for (const url of never.split(' ')) await request.get(`/${field}/true/${url}`).expect(404);
      for (const url of ['0001', '0001/01/01', '0001/week/01', '9998', '9999/11', '9999/11/30']) {
        await request.get(`/${field}/true/${url}`).expect(200);
        await request.get(`/${field}/false/${url}`).expect(404);
      }
      expect(await read(`/${field}/true/0001`)).toMatchObject({ previousYear: null });
    }
  },
);

test('the index has the rows as latest, and an undated row is in no period', async () => {
  const options = { dateField: 'day', allowFuture: true, orderBy: { id: 'ASC' } };
  const { read, request } = await start([
    archive('/', ArchiveIndexView, options),
    archive('/latest', ArchiveIndexView, { template: 'latest', paginateBy: 3 }),
  ]);
  expect(await read('/')).toEqual({
    ids: [1, 2, 3, 4, 5, 6, 7, 8],
    dateList: ['2021-01-01', '2018-01-01'],
  });
  await request.get('/latest').expect(200, '3,3,3');
});

test('a row dated the last day of 9999 is listed once', async () => {
  const options = { dateField: 'day', allowFuture: true };
  const { read } = await start([archive('/', ArchiveIndexView, options)]);
  await dataSource.manager.update(Post, 2, { day: '9999-12-31' });
  const { dateList } = await read('/').finally(() =>
    dataSource.manager.update(Post, 2, { day: null }),
  );
  expect(dateList).toEqual(['9999-01-01', '2021-01-01', '2018-01-01']);
});

test.each<[string, (query: any) => any]>([
  ['an OR', (query) => query.where('post.id = 1').orWhere('post.id = 6')],
  ['groups', (query) => query.groupBy('post.id').having('MAX(post.id) IN (1, 6)')],
])('getQuery() with %s narrows the rows, the dates and the neighbours', async (_, narrow) => {
  const narrowed = (view: any) =>
    class extends view {
      getQuery() {
        return narrow(super.getQuery());
      }
    };
  const { read } = await start([
    archive('/:year/:month/:day', narrowed(DayArchiveView)),
    archive('/', narrowed(MonthArchiveView)),
  ]);
  expect(await read('/2021/03/02')).toMatchObject({
    ids: [1],
    previousDay: null,
    nextDay: '2021-04-04',
  });
  expect(await read('/?year=2021&month=4')).toEqual({ ids: [6], dateList: ['2021-04-04'] });
});

test('url() spells a period from a date, and a dated page from its row', async () => {
  const month = archive('/m/:year/:month', MonthArchiveView, { monthFormat: 'short' });
  const detail = archive('/d/:year/:month/:day/:id', DateDetailView);
  const weeks = ['sunday', 'monday', 'iso'].map((weekFormat) =>
    archive(`/${weekFormat}/:year/:week`, WeekArchiveView, { weekFormat, allowEmpty: true }),
  );
  const { app, read, request } = await start([month, detail, ...weeks], 'Australia/Lord_Howe');
  const post = await dataSource.manager.findOneByOrFail(Post, { id: 6 });
  expect(app.url(detail, { post })).toBe('/d/2021/04/05/6');
  expect((await read(app.url(detail, { object: post }))).ids).toEqual([6]);
  expect(app.url(month, { date: new Date('2021-03-31T14:00Z') })).toBe('/m/2021/apr');
  expect(app.url(month, { year: 2021, month: 'may' })).toBe('/m/2021/may');
  const date = Temporal.PlainDate.from('2021-01-03');
  const urls = weeks.map((week) => app.url(week, { date }));
  expect(urls).toEqual(['/sunday/2021/01', '/monday/2021/00', '/iso/2020/53']);
  expect((await read('/iso/2021/13')).ids).toEqual([5, 4, 3]);
  await request.get('/iso/2019/00').expect(404);
});

test.each<[string, object, string]>([
  ['/:year', { dateField: undefined }, 'is a date view with no "dateField"'],
  ['/:year', { dateField: 'id' }, 'Name a date, datetime or timestamp column'],
  ['/:year', { monthFormat: '%m' }, 'one of "short", "long" and "numeric"'],
  ['/:yr', {}, 'Rename :yr to :year'],
  ['/:year', { template: undefined }, '"post/archive-year", which does not exist'],
])('%s with %j stops the start', async (path, options, expected) => {
  const { message } = await refusal([archive(path, YearArchiveView, options)], { dataSource, pug });
  expect(message).toContain(expected);
});
