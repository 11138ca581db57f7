import type { ObjectLiteral } from 'typeorm';
import { type Day, isInRange, printable, type Unit } from '../../adapters/typeorm/dates/calendar';
import type { Builder } from '../../adapters/typeorm/types';
import type { Class } from '../../inheritance/class';
import { NotFound } from '../../responses/http-error';
import { isOwnPage } from '../../routing/endpoints/endpoint';
import { prepareRoutes, type RouteBuilder } from '../../routing/plan/route-builder';
import type { TemplateContext } from '../../templates/engine';
import { ListView } from '../list-view';
import { type ListVariant, listVariants } from '../list/get-list';
import { prepareModelTemplate } from '../model/get-template';
import { listModel, modelDefaults, requireModel } from '../model/resolved-model';
import { prepareDateParameters } from './date-parameters';
import { Timeline } from './timeline';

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

/** The dates that each request has found for its context. */
const datesOf = new WeakMap<object, TemplateContext>();

for (const [view, kind] of KINDS) {
  listVariants.add(view, undefined, (route) => archiveOf(route, kind));
  modelDefaults.add(view, undefined, (_route, role, _entity, options) => {
    const { dateField, orderBy } = options;
    const isNewestFirst = role === 'list' && dateField !== undefined && !orderBy;
    return isNewestFirst ? { ...options, orderBy: { [dateField]: 'DESC' } } : options;
  });
  prepareRoutes(view, (route) => {
    route.expose((each) => datesOf.get(each) ?? {});
    if (isOwnPage(route.endpoint)) prepareModelTemplate(route, route.use(listModel), kind.template);
  });
}

/** What sets one archive view apart from the others. */
interface ArchiveKind {
  readonly template: string;
  /** The period that it shows. The index has none. */
  readonly unit?: Unit;
  readonly isToday?: boolean;
  /** The default `dateListPeriod`, if it has a `dateList`. */
  readonly listed?: Exclude<Unit, 'week'>;
  /** The units that it has a next and a previous of. */
  readonly neighbours: readonly Unit[];
}

/** Makes the route's list one period of an archive, with its dates in the context. */
function archiveOf(route: RouteBuilder, kind: ArchiveKind): ListVariant | undefined {
  const model = requireModel(route.use(listModel));
  if (!model) return undefined;
  const { options } = model;
  const { unit, listed, neighbours } = kind;
  const timeline = new Timeline(route, model);
  const { calendar, field } = timeline;
  const allowEmpty = options.allowEmpty ?? false;
  const listsRows = unit !== 'year' || options.makeObjectList;
  const periodOf = unit && !kind.isToday && prepareDateParameters(route, timeline, unit, options);

  async function around(all: Builder, day: Day, latest?: Date): Promise<TemplateContext> {
    const context: TemplateContext = {};
    for (const each of neighbours) {
      const start = calendar.startOf(day, each);
      if (!isInRange(calendar.step(start, each, 1))) throw new NotFound();
      const name = each.charAt(0).toUpperCase() + each.slice(1);
      for (const way of [1, -1] as const) {
        const found = allowEmpty
          ? timeline.adjacent(start, each, way, latest)
          : await timeline.occupied(all, start, each, way, latest);
        context[(way > 0 ? 'next' : 'previous') + name] = found && printable(found);
      }
    }
    return context;
  }

  const select: ListVariant['select'] = async (view, rows) => {
    const now = route.app.now();
    const latest = options.allowFuture ? undefined : now;
    const start = periodOf ? periodOf(view) : unit && calendar.dayOf(now);
    const end = start && unit && calendar.step(start, unit, 1);

    if (!('getMany' in rows)) {
      throw new TypeError(
        `${view.constructor.name} is an archive, so it needs a query and not an array.`,
      );
    }
    const all = rows.clone();
    const range = timeline.range(start, end, latest);
    field.restrict(rows, range);

    const period = listed && (options.dateListPeriod ?? listed);
    const dateList = period ? (await timeline.periods(all, period, range)).map(printable) : null;
    if (dateList?.length === 0 && !allowEmpty) throw new NotFound();
    datesOf.set(view, {
      dateList: unit ? dateList : dateList?.reverse(),
      ...(start && unit && { [unit]: printable(start), ...(await around(all, start, latest)) }),
    });
    return Boolean(listsRows) && dateList?.length !== 0;
  };
  const names = !unit && options.contextName === undefined ? ['latest'] : [];
  return { select, names, allowEmpty: allowEmpty || !listsRows };
}
