import { Temporal } from 'temporal-polyfill';
import { queryValue } from '../../adapters/koa/request/negotiation';
import { type Day, isInRange, type Unit } from '../../adapters/typeorm/dates/calendar';
import type { ModelOptions } from '../../decorators/data/model';
import { Misdeclared } from '../../diagnostics/mistakes';
import { NotFound } from '../../responses/http-error';
import type { RouteBinding } from '../../routing/plan/plan';
import type { RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { parseDate, PARTS, spellDate } from './date-spelling';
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
  route.whenBound((bindings) => checkParts(route, unit, bindings));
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
): void {
  const { parameters, source } = endpoint.pattern;
  const known = [...PARTS.day, 'week', 'page', 'id', 'slug'];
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
