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
}

/** Decorators' callbacks expect these members of any controller; its own are left alone. */
function attachToPlainClass(view: Attached, exchange: Exchange, controller: Class): void {
  view[EXCHANGE] = exchange;
  view.ctx ??= exchange.ctx;
  view.params ??= exchange.params;
  view.context ??= exchange.context;
  view.url ??= urlFunction(exchange, controller);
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
