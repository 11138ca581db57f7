import type { Context } from 'koa';
import type { UrlFunction } from '../../decorators/request-view';
import { andThen, type Awaitable, isThenable } from '../../language/awaitable';
import type { TemplateContext } from '../../templates/engine';
import type { AppServices } from '../plan/app-services';
import type { Exchange } from '../plan/plan';
import { exposedContext, preparedIn } from '../plan/route-builder';
import { urlFunction, withoutRequest } from '../plan/view-attachment';
import { isolatedCopy, mergeContext } from './context-values';

/** What every template gets, error pages included. */
export function appContext(
  app: AppServices,
  ctx: Context,
  url: UrlFunction,
  view?: object,
): Awaitable<TemplateContext> {
  const base = { view, url, user: ctx.state.user as unknown, toJSON: withoutRequest(ctx) };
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
    return exposed ? mergeEach(context, exposed, (read) => read(view)) : context;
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
