import type { Context } from 'koa';
import { mountPrefix } from '../../adapters/koa/request/site-urls';
import type { UrlFunction } from '../../decorators/request-view';
import type { Class } from '../../inheritance/class';
import type { Exchange } from './plan';

const EXCHANGE = Symbol('exchange');

interface Attached {
  [EXCHANGE]?: Exchange;
  ctx?: unknown;
  params?: unknown;
  context?: unknown;
  url?: unknown;
  toJSON?: unknown;
}

let arriving: { readonly controller: Class; readonly exchange: Exchange } | undefined;

/** Runs `construct` so that the view it makes has its request from its first field on. */
export function constructFor(
  exchange: Exchange,
  controller: Class,
  construct: () => object,
): object {
  const outer = arriving;
  arriving = { controller, exchange };
  try {
    const view: Attached = construct();
    if (!view[EXCHANGE]) attachToPlainClass(view, exchange, controller);
    return view;
  } finally {
    arriving = outer;
  }
}

/** For `View`'s constructor. A view that is constructed outside a request gets only a context. */
export function attachArrivingRequest(view: Attached, target: Class): void {
  const exchange = arriving?.controller === target ? arriving.exchange : undefined;
  view[EXCHANGE] = exchange;
  view.ctx = exchange?.ctx;
  view.params = exchange?.params ?? {};
  view.context = exchange?.context ?? {};
  view.toJSON ??= exchange && withoutRequest(exchange.ctx);
}

/** Decorators' callbacks expect these members of any controller; its own are left alone. */
function attachToPlainClass(view: Attached, exchange: Exchange, controller: Class): void {
  view[EXCHANGE] = exchange;
  view.ctx ??= exchange.ctx;
  view.params ??= exchange.params;
  view.context ??= exchange.context;
  view.url ??= urlFunction(exchange, controller);
  view.toJSON ??= withoutRequest(exchange.ctx);
}

/**
 * Makes the `toJSON()` of a view or a template context. It leaves out the signed-in `user` and
 * whatever leads to the request. It is set as an own property, so that `{ ...context }` has it too.
 */
export function withoutRequest(ctx: Context): (this: object) => object {
  const userAtFirst: unknown = ctx.state.user;
  return function () {
    const isPrivate = ([key, value]: [string, unknown]): boolean =>
      key === 'toJSON' ||
      (key === 'user' && (value === userAtFirst || value === ctx.state.user)) ||
      value === ctx ||
      holdsRequest(value);
    return Object.fromEntries(Object.entries(this).filter((entry) => !isPrivate(entry)));
  };
}

/** Whether `value` is a view, or an object that keeps its view, as a form does. */
function holdsRequest(value: unknown): boolean {
  const own = Object(value) as Attached & { view?: Attached };
  return Boolean(own[EXCHANGE] ?? (Object.hasOwn(own, 'view') && own.view?.[EXCHANGE]));
}

/** The request that a controller was constructed for. */
export function exchangeOf(view: object): Exchange {
  const exchange = (view as Attached)[EXCHANGE];
  if (exchange) return exchange;
  throw new Error(`This ${view.constructor.name} was not constructed for a request.`);
}

/** `url()` as `controller` has it during a request. */
export function urlFunction({ plan, ctx, params }: Exchange, controller: Class): UrlFunction {
  return (target, values, options) =>
    mountPrefix(ctx) + plan.app.urls.make(target, values, options, { controller, params });
}
