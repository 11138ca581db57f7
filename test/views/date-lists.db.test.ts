import fc from 'fast-check';
import { ArchiveIndexView, DayArchiveView, mountView } from 'koa-heirloom';
import { Temporal } from 'temporal-polyfill';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { driver, INSTANT, isSqlite, openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Visit {
  @PrimaryColumn() id!: number;
  @Index() @Column({ type: INSTANT, nullable: true }) at!: Date | null;
  @Index() @Column({ type: 'date', nullable: true }) day!: string | null;
  @Column() shown!: boolean;
}

const NOW = new Date('2021-06-15T12:00:00Z');
const HALF_HOUR = 1_800_000;
const dayIn = (zone: string, at: Date) =>
  Temporal.Instant.fromEpochMilliseconds(at.getTime()).toZonedDateTimeISO(zone).toPlainDate();

test('dateList has just the periods of the rows, when their column is indexed', async () => {
  const steps = fc.oneof(
    fc.integer({ min: -60_000, max: 20_000 }),
    fc.integer({ min: -200, max: 99 }),
  );
  const rows = fc.sample(steps, { seed: 3, numRuns: 150 }).map((step, id) => {
    const at = new Date(NOW.getTime() + step * HALF_HOUR);
    return { id, at, day: at.toISOString().slice(0, 10), shown: id % 3 > 0 };
  });
  const dataSource = await openDatabase([Visit]);
  await dataSource.manager.insert(Visit, [...rows, { id: 150, at: null, day: null, shown: true }]);
  if (isSqlite) {
    await dataSource.query('UPDATE visit SET at = datetime(at) WHERE id % 2 = 0');
    await dataSource.query(`INSERT INTO visit VALUES (151, '', '', 1), (152, 'now', 'now', 1)`);
  }

  const cases = (['at', 'day'] as const).flatMap((dateField) =>
    (['year', 'month', 'day'] as const).flatMap((dateListPeriod) =>
      [true, false].map((allowFuture) => ({ dateField, dateListPeriod, allowFuture })),
    ),
  );
  const fixed = { model: Visit, where: { shown: true }, template: 'dates' };
  const views = cases.map((each, n) => mountView(`/${n}`, ArchiveIndexView, { ...fixed, ...each }));
  for (const timeZone of ['UTC', 'Australia/Lord_Howe', 'America/St_Johns']) {
    const pug = { dates: '= dateList' };
    const { request } = await serve(views, { dataSource, pug, timeZone, now: () => NOW });
    for (const [n, { dateField, dateListPeriod, allowFuture }] of cases.entries()) {
      const today = dayIn(timeZone, NOW).toString();
      const length = { year: 4, month: 7, day: 10 }[dateListPeriod];
      const starts = rows
        .filter(({ shown }) => shown)
        .filter(({ at, day }) => allowFuture || (dateField === 'at' ? at <= NOW : day <= today))
        .map(({ at, day }) => (dateField === 'at' ? dayIn(timeZone, at).toString() : day))
        .map((day) => `${day.slice(0, length)}-01-01`.slice(0, 10));
      await request.get(`/${n}`).expect(200, [...new Set(starts)].sort().reverse().join());
    }
  }
});

// Whatever the zone of the process, midnight in one of these is on another day there.
test.each(driver === 'mariadb' ? ['Z', '+14:00', '-11:30', 'local'] : ['local'])(
  'a template prints dates as they are stored, with the connection in zone %s',
  async (timezone) => {
    const dataSource = await openDatabase([Visit], { timezone });
    await dataSource.manager.insert(Visit, { id: 1, at: null, day: '2021-03-01', shown: true });
    const options = { model: Visit, dateField: 'day', allowEmpty: true, template: 'day' } as const;
    const view = mountView('/:year/:month/:day', DayArchiveView, options);
    const day = `| #{visitList[0].day} #{day} !{day.add({ days: 2 })} #{'<' + nextDay}`;
    const { request } = await serve([view], { dataSource, pug: { day } });
    await request.get('/2021/mar/1').expect(200, '2021-03-01 2021-03-01 2021-03-03 &lt;2021-03-02');
  },
);
