import { Temporal } from 'temporal-polyfill';
import { queryValue } from '../../adapters/koa/request/negotiation';
import {
  type Day,
  daysIntoWeek,
  isInRange,
  type Unit,
  type WeekFormat,
} from '../../adapters/typeorm/dates/calendar';
import type { ModelOptions } from '../../decorators/data/model';
import { Misdeclared } from '../../diagnostics/mistakes';
import { NotFound } from '../../responses/http-error';
import type { RouteBinding } from '../../routing/plan/plan';
import type { RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import type { Timeline } from './timeline';

/**
 * Has a route take its period from `:year` and the rest, or else from the query string. `url()`
 * spells them from a `date`, or from a row under one of `rowNames`.
 */
export function prepareDateParameters(
  route: RouteBuilder,
  timeline: Timeline,
  unit: Unit,
  options: ModelOptions,
  rowNames: readonly string[] = [],
): (view: object) => Day {
  route.whenBound((bindings) => checkParts(route, unit, bindings, options));
  for (const parameter of PARTS[unit]) {
    const keyOf = (given: object): string | undefined => {
      const day = dayIn(given, timeline);
      return day && spellDate(unit, parameter, day, options);
    };
    const key = { keyOf, column: timeline.field.column };
    for (const property of ['date', ...rowNames])
      route.reverse({ spec: { parameter }, property, key });
  }

  return (view) => {
    const { ctx, params } = exchangeOf(view);
    const start = parseDate(unit, (name) => params[name] ?? queryValue(ctx, name), options);
    if (start && isInRange(timeline.calendar.step(start, unit, 1))) return start;
    throw new NotFound(`There is no such ${unit}.`);
  };
}

function dayIn(given: object, { calendar, field }: Timeline): Day | undefined {
  const tag = Object.prototype.toString.call(given);
  if (tag === '[object Temporal.PlainDate]') return Temporal.PlainDate.from(given);
  const value = tag === '[object Date]' ? (given as Date) : field.valueIn(given);
  return value === undefined ? undefined : calendar.dayOf(value);
}

/** A part that the path lacks may be meant for the query, but not if a parameter is left over. */
function checkParts(
  { endpoint }: RouteBuilder,
  unit: Unit,
  bindings: readonly RouteBinding[],
  { pageKwarg = 'page' }: ModelOptions,
): void {
  const { parameters, source } = endpoint.pattern;
  const known = [...PARTS.day, 'week', pageKwarg, 'id', 'slug'];
  const missing = PARTS[unit].find((part) => !parameters.includes(part));
  const spare = parameters.find(
    (name) => !known.includes(name) && !bindings.some(({ spec }) => spec.parameter === name),
  );
  if (missing === undefined || spare === undefined || endpoint.action !== undefined) return;
  throw new Misdeclared(
    'unknown-parameter',
    `reads the URL parameter "${missing}", but ${source} has none.`,
    `Rename :${spare} to :${missing}, or bind it with @FromUrl('${spare}').`,
  );
}

type Formats = Pick<ModelOptions, 'monthFormat' | 'weekFormat'>;

/** The parameters that name a period of each length. */
const PARTS: Readonly<Record<Unit, readonly Unit[]>> = {
  year: ['year'],
  month: ['year', 'month'],
  week: ['year', 'week'],
  day: ['year', 'month', 'day'],
};

const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );

/** The first day of the period that a URL names, if there is such a period. */
function parseDate(
  unit: Unit,
  part: (name: Unit) => string | undefined,
  { monthFormat = 'short', weekFormat = 'sunday' }: Formats,
): Day | undefined {
  const year = digits(part('year'), /^\d{4}$/);
  if (!year) return undefined;
  if (unit === 'week') return weekStart(year, digits(part('week')), weekFormat);

  const month = unit === 'year' ? 1 : monthNumber(part('month') ?? '', monthFormat);
  const day = unit === 'day' ? digits(part('day')) : 1;
  if (!month || month > 12 || !day) return undefined;
  const first = new Temporal.PlainDate(year, month, 1);
  return day > first.daysInMonth ? undefined : first.with({ day });
}

/** One parameter of the URL of the `unit` that `day` is in. */
function spellDate(
  unit: Unit,
  part: Unit,
  day: Day,
  { monthFormat = 'short', weekFormat = 'sunday' }: Formats,
): string {
  const isIso = unit === 'week' && weekFormat === 'iso';
  switch (part) {
    case 'year':
      return padded(isIso ? day.yearOfWeek : day.year, 4);
    case 'month':
      return monthFormat === 'numeric' ? padded(day.month) : monthName(day.month, monthFormat);
    case 'week':
      if (isIso) return padded(day.weekOfYear);
      return padded(Math.floor((day.dayOfYear + 6 - daysIntoWeek(day, weekFormat)) / 7));
    case 'day':
      return padded(day.day);
  }
}

function digits(text = '', form = /^\d\d?$/): number | undefined {
  return form.test(text) ? Number(text) : undefined;
}

function padded(number: number | undefined, length = 2): string {
  return String(number).padStart(length, '0');
}

function monthName(month: number, format: 'short' | 'long'): string {
  return MONTHS[month - 1]?.slice(0, format === 'short' ? 3 : undefined) ?? '';
}

function monthNumber(
  text: string,
  format: NonNullable<Formats['monthFormat']>,
): number | undefined {
  if (format === 'numeric') return digits(text);
  return MONTHS.findIndex((_, index) => monthName(index + 1, format) === text.toLowerCase()) + 1;
}

/** As in Django, week 0 is the one that 1 January is in, and week 53 may be in the next year. */
function weekStart(year: number, week: number | undefined, format: WeekFormat): Day | undefined {
  if (week === undefined || week > 53 || (week === 0 && format === 'iso')) return undefined;
  // 4 January is always in ISO week 1, and 7 January in the week of the first Sunday or Monday.
  const day = format === 'iso' ? 4 : week === 0 ? 1 : 7;
  const anchor = new Temporal.PlainDate(year, 1, day);
  const weeks = Math.max(0, week - 1);
  const start = anchor.add({ days: weeks * 7 - daysIntoWeek(anchor, format) });
  return isInRange(start) ? start : undefined;
}
