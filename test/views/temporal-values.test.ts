import {
  Controller,
  CreateView,
  Get,
  Model,
  mountView,
  Template,
  WeekArchiveView,
} from 'koa-heirloom';
import { Temporal as Polyfill } from 'temporal-polyfill';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

const Native: typeof Polyfill | undefined = (globalThis as any).Temporal;

@Entity()
class Visit {
  @PrimaryGeneratedColumn() id!: number;
  @Column('date') day!: string;
}

test('Node.js 26 and later have a Temporal of their own, so that nothing below is skipped', () => {
  expect(Native !== undefined || parseInt(process.versions.node) < 26).toBe(true);
  expect(Native?.PlainDate).not.toBe(Polyfill.PlainDate);
});

describe.each([
  ['the polyfill', Polyfill],
  ['Node.js', Native],
])('a Temporal value from %s', (_, Temporal) => {
  (Temporal ? test : test.skip)('is taken by url(), a template and a date input', async () => {
    const date = Temporal!.PlainDate.from('2021-01-03');
    const instant = Temporal!.Instant.from('2021-01-03T10:00Z');
    const week = mountView('/:year/week/:week', WeekArchiveView, {
      model: Visit,
      dateField: 'day',
      weekFormat: 'iso',
      template: 'page',
    });

    @Controller('/day')
    class Day {
      @Get() @Template('page') show() {
        return { date, instant };
      }
    }

    @Controller('/new')
    @Model(Visit, { fields: ['day'], successUrl: '/' })
    @Template('form')
    class NewVisit extends CreateView<Visit> {
      override getInitial(): any {
        return { day: date };
      }
    }

    const { app, request } = await serve([week, Day, NewVisit], {
      dataSource: await openDatabase([Visit]),
      pug: { page: 'time(datetime=date) #{instant}', form: 'p= form.fields.day.value' },
    });

    expect(app.url(week, { date })).toBe('/2020/week/53');
    await request.get('/day').expect('<time datetime="2021-01-03">2021-01-03T10:00:00Z</time>');
    await request.get('/new').expect('<p>2021-01-03</p>');
  });
});
