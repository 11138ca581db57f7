import type { ObjectLiteral } from 'typeorm';
import { mountPrefix, onThisSite } from '../../adapters/koa/request/site-urls';
import { plainKey } from '../../adapters/typeorm/schema/key-parser';
import type { ModelOptions } from '../../decorators/data/model';
import type { RequestView, UrlTarget } from '../../decorators/request-view';
import { mounts } from '../../decorators/routes';
import { didYouMean, Misdeclared } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import { preparedFor, type RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { UnfitValues } from '../../routing/urls/reversible-route';
import { textOf } from '../../routing/urls/url-spelling';
import { requireRoute } from '../base/url-target';
import { overrides } from '../base/view';
import type { PageDefaults } from '../model/get-template';
import { objectModel, type ResolvedModel } from '../model/resolved-model';

type SuccessUrl = ModelOptions['successUrl'];

/** A port has a colon too, but starts with a digit. */
const PLACEHOLDER = /(?<=[/=?&#.-]):([A-Za-z_$][\w$]*)/g;

/** A value that is unlikely to be a word in any path. */
const STAND_IN = 'x-0';

function isPath(target: unknown): target is string {
  return typeof target === 'string' && /^(\/|\?|https?:\/\/)/.test(target);
}

export function isRoute(target: NonNullable<SuccessUrl>): target is UrlTarget {
  if (typeof target !== 'function') return !isPath(target);
  return mounts.nearest(target as Class) !== undefined || /^class\b/.test(target.toString());
}

/** Stops the start unless the route can tell where to go after a write. */
export function checkSuccessUrl(
  route: RouteBuilder,
  model: ResolvedModel | undefined,
  defaults?: PageDefaults,
): void {
  if (!model) return;
  const { options, entity } = model;
  const { controller, pattern } = route.endpoint;
  const target = options.successUrl;
  if (target === undefined) {
    const isOwn = overrides(controller, 'getSuccessUrl') || overrides(controller, 'formValid');
    if (isOwn || defaults?.hasSuccessUrl) return;
    throw new Misdeclared(
      'missing-option',
      'does not say where to go after a write.',
      'Give @Model a "successUrl", or override getSuccessUrl().',
    );
  }
  if (!isPath(target)) return checkSuccessRoute(route, target);
  const known = [...entity.columns.map((each) => each.propertyPath), ...pattern.parameters];
  const prototype = (entity.target as { prototype?: object }).prototype ?? {};
  for (const [, name = ''] of target.matchAll(PLACEHOLDER)) {
    if (known.includes(name) || name in prototype) continue;
    throw new Misdeclared(
      'unknown-column',
      `has ":${name}" in its successUrl, which is neither a column of ${entity.name} nor in the URL.`,
      didYouMean(name, known, (each) => `":${each}"`) ?? 'Name a column, or give a function.',
    );
  }
}

/** Stops the start if `target` is meant as a route, and the app has no such route. */
export function checkSuccessRoute(route: RouteBuilder, target: SuccessUrl): void {
  if (target === undefined || !isRoute(target)) return;
  requireRoute(
    route,
    target,
    'has a successUrl that is no route, and no path that starts with "/".',
  );
}

/** The URL that `target` stands for. What the row lacks is taken from the request's own URL. */
export function successUrlOf(
  view: RequestView,
  target: SuccessUrl,
  row: ObjectLiteral = {},
  model?: ResolvedModel,
): Awaitable<string> {
  if (target === undefined) {
    throw new Error(
      `${view.constructor.name} does not say where to go after a write. ` +
        'Give it a "successUrl", or override getSuccessUrl().',
    );
  }
  if (isPath(target)) return filled(view, target, row, model);
  if (!isRoute(target)) return target(row, view);

  const values: Record<string, unknown> = {};
  for (const { name } of exchangeOf(view).plan.properties) values[name] = Reflect.get(view, name);
  for (const name of Object.keys(row)) values[name] = valueIn(row, name, model);
  if (model) Object.assign(values, { object: row, [model.name]: row });
  return view.url(target, routeValues(view, target, values, row, model));
}

/** For each parameter of the target: a row that it binds, else a column, else this URL's. */
function routeValues(
  view: RequestView,
  target: UrlTarget,
  offered: ObjectLiteral,
  row: ObjectLiteral,
  model: ResolvedModel | undefined,
): ObjectLiteral {
  const { urls } = exchangeOf(view).plan.app;
  const values: ObjectLiteral = {};
  const entities = Object.entries(offered).filter(([, each]) => typeof each === 'object' && each);
  for (const route of urls.routesOf(target, view.constructor as Class)) {
    const texts = route.pick(Object.fromEntries(entities));
    for (const name of route.endpoint.pattern.parameters) {
      const [own, current] = [textOf(valueIn(row, name, model)), view.params[name]];
      if (route.mistakesKeyOf(row, name)) {
        // A comment's id is not its article's, whether it is read from the row or from its URL.
        const isOwnUrl = own === current && preparedFor(view, objectModel)?.model === model;
        values[name] ??= texts.get(name) ?? (isOwnUrl ? undefined : current);
      } else {
        values[name] ??= texts.get(name) ?? own ?? current;
      }
    }
  }
  return values;
}

/** A property of the row, with a key that a transformer has made an object as it is stored. */
function valueIn(row: ObjectLiteral, name: string, model: ResolvedModel | undefined): unknown {
  const column = model?.entity.findColumnWithPropertyPathStrict(name);
  return column && !column.isVirtual ? plainKey(column, row[name]) : row[name];
}

function filled(
  view: RequestView,
  path: string,
  row: ObjectLiteral,
  model?: ResolvedModel,
): string {
  const url = path.replace(PLACEHOLDER, (_, name: string) => {
    const column = model?.entity.findColumnWithPropertyPath(name);
    const value: unknown = (column && plainKey(column, column.getEntityValue(row))) ?? row[name];
    const text = textOf(value) ?? view.params[name] ?? (value === null ? '' : undefined);
    if (text === undefined) throw new Error(`":${name}" in the successUrl ${path} has no value.`);
    return encodeURIComponent(text);
  });
  return url.startsWith('/') ? mountPrefix(view.ctx) + onThisSite(url) : url;
}

/**
 * A rule against values that would leave the row with no URL at the `successUrl`, as the slug
 * `new` would beside `/articles/new`. A value is to blame if the URL can be made with another,
 * or if it goes into a parameter whose `params` refuse that other too.
 */
export function reachableAt(
  view: RequestView,
  model: ResolvedModel,
  object: ObjectLiteral | undefined,
  fixed: ObjectLiteral | undefined,
): ((values: ObjectLiteral) => Record<string, string>) | undefined {
  const target = model.options.successUrl;
  if (target === undefined || !isRoute(target)) return undefined;
  const base = { ...object, ...fixed };
  const refusalOf = (row: ObjectLiteral): unknown => {
    try {
      void successUrlOf(view, target, row, model);
      return undefined;
    } catch (error) {
      return error;
    }
  };
  return (values) => {
    const keys = model.entity.generatedColumns.map(
      ({ propertyName }) => [propertyName, 1] as const,
    );
    const row = { ...Object.fromEntries(keys), ...base, ...values };
    const refusal = refusalOf(row);
    if (!refusal) return {};
    const blamed = Object.keys(values).filter((name) => {
      const text = textOf(values[name]);
      if (text === undefined) return false;
      if (refusal instanceof UnfitValues && !refusal.texts.includes(text)) return false;
      const withOther = refusalOf({ ...row, [name]: STAND_IN });
      if (withOther instanceof UnfitValues) return withOther.texts.includes(STAND_IN);
      return !withOther && (typeof values[name] === 'string' || refusal instanceof UnfitValues);
    });
    const message = 'This cannot be part of the page’s address. Choose something else.';
    return Object.fromEntries(blamed.map((name) => [name, message]));
  };
}
