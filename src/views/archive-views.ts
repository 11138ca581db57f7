import type { ObjectLiteral } from 'typeorm';
import type { Class } from '../inheritance/class';
import { defineSetup } from '../routing/view-setup';
import { type ArchiveKind, planArchive } from './archive';
import { ListView } from './list-view';

/** The newest rows as `latest`, and the years that have any as `dateList`, with `article/archive`. */
export class ArchiveIndexView<T extends ObjectLiteral = ObjectLiteral> extends ListView<T> {}

/** The months of `:year` that have rows, with `article/archive-year`. */
export class YearArchiveView<T extends ObjectLiteral = ObjectLiteral> extends ListView<T> {}

/** The rows of `:year` and `:month`, with `article/archive-month`. */
export class MonthArchiveView<T extends ObjectLiteral = ObjectLiteral> extends ListView<T> {}

/** The rows of `:year` and `:week`, with `article/archive-week`. */
export class WeekArchiveView<T extends ObjectLiteral = ObjectLiteral> extends ListView<T> {}

/** The rows of `:year`, `:month` and `:day`, with `article/archive-day`. */
export class DayArchiveView<T extends ObjectLiteral = ObjectLiteral> extends ListView<T> {}

/** The rows of today in the app's time zone, with `article/archive-day`. */
export class TodayArchiveView<T extends ObjectLiteral = ObjectLiteral> extends ListView<T> {}

const DAY: ArchiveKind = { template: 'archive-day', unit: 'day', neighbours: ['day', 'month'] };

const KINDS: readonly (readonly [Class, ArchiveKind])[] = [
  [ArchiveIndexView, { template: 'archive', listed: 'year', neighbours: [] }],
  [
    YearArchiveView,
    { template: 'archive-year', unit: 'year', listed: 'month', neighbours: ['year'] },
  ],
  [
    MonthArchiveView,
    { template: 'archive-month', unit: 'month', listed: 'day', neighbours: ['month'] },
  ],
  [WeekArchiveView, { template: 'archive-week', unit: 'week', neighbours: ['week'] }],
  [DayArchiveView, DAY],
  [TodayArchiveView, { ...DAY, isToday: true }],
];

for (const [view, kind] of KINDS) defineSetup(view, (setup) => planArchive(setup, kind));
