import type { Context } from 'koa';
import { mountPrefix } from '../../adapters/koa/request/site-urls';
import type { UrlFunction } from '../../decorators/request-view';
import { type DisplayFunctions, displayFunctions } from '../../display/template-functions';
import { cached } from '../../language/cached';
import { andThen, type Awaitable, isThenable } from '../../language/awaitable';
import type { TemplateContext } from '../../templates/engine';
import type { AppServices, Exchange } from '../plan/plan';
import { exposedContext, preparedIn } from '../plan/route-builder';
import { urlFunction, withoutRequest } from '../plan/view-attachment';
import { publicUrl } from './file-links';

const displays = new WeakMap<AppServices, DisplayFunctions>();

/** What every template gets, error pages included. */
export function appContext(
  app: AppServices,
  ctx: Context,
  url: UrlFunction,
  view?: object,
): Awaitable<TemplateContext> {
  const user: unknown = ctx.state.user;
  const base: TemplateContext = { view, url, user, toJSON: withoutRequest(ctx) };
  const { assets, storage } = app;
  // V8 would keep a function that is assigned straight to a property, and its request, for long.
  if (assets) {
    const asset = (name: string): string => mountPrefix(ctx) + assets.urlOf(name);
    base.asset = asset;
  }
  if (app.database.isPresent) {
    const display = cached(displays, app, () => displayFunctions(app.database, app.timeZone));
    base.displayValue = display.displayValue;
    base.displayLabel = display.displayLabel;
  }
  if (storage.isUsed) {
    const fileUrl = (key: unknown): unknown => publicUrl(ctx, storage, key);
    base.fileUrl = fileUrl;
  }
  return mergeEach(base, app.context, (source) =>
    typeof source === 'function' ? source(ctx) : isolatedCopy(source),
  );
}

/** A request's whole context. Each source overrides those before it. */
export function buildContext(exchange: Exchange, extra: unknown): Awaitable<TemplateContext> {
  const { plan, ctx, view } = exchange;

  function addView(context: TemplateContext): Awaitable<TemplateContext> {
    exchange.withBound(context);
    const exposed = exchange.isBound ? preparedIn(plan, exposedContext) : undefined;
    return exposed ? mergeEach(context, exposed, (read) => read(view, context)) : context;
  }

  function addLayers(context: TemplateContext): Awaitable<TemplateContext> {
    return mergeEach(context, plan.context, (layer) => layer.read(exchange, context));
  }

  function addRequest(context: TemplateContext): TemplateContext {
    mergeContext(context, exchange.context);
    mergeContext(context, extra);
    return context;
  }

  const shared = appContext(plan.app, ctx, urlFunction(exchange, plan.endpoint.controller), view);
  return andThen(andThen(andThen(shared, addView), addLayers), addRequest);
}

/** Merges each source's values in turn, and makes a promise only if one of them does. */
function mergeEach<Source>(
  context: TemplateContext,
  sources: readonly Source[],
  read: (source: Source) => unknown,
): Awaitable<TemplateContext> {
  for (let index = 0; index < sources.length; index++) {
    const values = read(sources[index] as Source);
    if (isThenable(values)) {
      return andThen<unknown, TemplateContext>(values, (settled) => {
        mergeContext(context, settled);
        return mergeEach(context, sources.slice(index + 1), read);
      });
    }
    mergeContext(context, values);
  }
  return context;
}

/** Puts `values` on top of `context`. `undefined` removes a key. */
export function mergeContext(context: TemplateContext, values: unknown): void {
  if (typeof values !== 'object' || values === null) return;
  for (const key of Object.keys(values)) {
    const value = (values as TemplateContext)[key];
    if (value === undefined) {
      if (key in context) Reflect.deleteProperty(context, key);
    } else if (key !== '__proto__') {
      context[key] = value;
    }
  }
}

/**
 * A copy of values that outlive a request, which the request may change freely. Instances of the
 * user's classes, such as services, cannot be copied and are shared.
 */
export function isolatedCopy(values: object): object {
  return Object.values(values).some((value) => typeof value === 'object' && value !== null)
    ? (copy({ ...values }, new Map()) as object)
    : values;
}

function copy(value: unknown, copies: Map<object, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  const keep = <T>(result: T): T => (copies.set(value, result), result);

  // A subclass of these is one of the user's classes, and a copy would lose its methods.
  const kind: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor;
  if (kind === Date && value instanceof Date) return keep(new Date(value));
  if (kind === Map && value instanceof Map) {
    const map = keep(new Map<unknown, unknown>());
    for (const [key, each] of value) map.set(key, copy(each, copies));
    return map;
  }
  if (kind === Set && value instanceof Set) {
    const set = keep(new Set<unknown>());
    for (const each of value) set.add(copy(each, copies));
    return set;
  }
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  const result = keep(Array.isArray(value) ? value.slice() : { ...value }) as TemplateContext;
  for (const key of Object.keys(result)) result[key] = copy(result[key], copies);
  return result;
}

/** Whether `value` is an object literal, of this realm or another. */
function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
