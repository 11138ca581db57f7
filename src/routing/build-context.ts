import type { Context } from 'koa';
import type { UrlFunction } from '../decorators/request-view';
import type { TemplateContext } from '../templates/engine';
import type { AppServices } from './app-services';
import { isThenable } from './awaitable';
import { isolatedCopy, mergeContext } from './context-values';
import type { Exchange } from './plan';
import { urlFunction } from './view-attachment';
import { exposedContext, preparedIn } from './view-setup';

/** What every template gets, error pages included. */
export async function appContext(
  app: AppServices,
  ctx: Context,
  url: UrlFunction,
  view?: object,
): Promise<TemplateContext> {
  const context: TemplateContext = { view, url, user: ctx.state.user };
  for (const source of app.context) {
    const values = typeof source === 'function' ? source(ctx) : isolatedCopy(source);
    mergeContext(context, isThenable(values) ? await values : values);
  }
  return context;
}

/** A request's whole context. Each source overrides those before it. */
export async function buildContext(exchange: Exchange, extra: unknown): Promise<TemplateContext> {
  const { plan, ctx, view } = exchange;
  const url = urlFunction(exchange, plan.endpoint.controller);
  const context = await appContext(plan.app, ctx, url, view);

  for (const { view: index, name } of plan.properties) {
    context[name] = (exchange.viewAt(index) as TemplateContext)[name];
  }
  if (exchange.isBound) {
    for (const read of preparedIn(plan, exposedContext) ?? []) {
      const values = read(view);
      mergeContext(context, isThenable(values) ? await values : values);
    }
  }
  mergeContext(context, exchange.viewContext);
  for (const layer of plan.context) {
    const values = layer.read(exchange, context);
    mergeContext(context, isThenable(values) ? await values : values);
  }
  mergeContext(context, exchange.context);
  mergeContext(context, extra);
  return context;
}
