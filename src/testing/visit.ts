import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage } from 'node:http';
import type { Context } from 'koa';
import type { DataSource, Logger } from 'typeorm';
import type { HeirloomApp, RenderEvent } from '../index';

/** One request of a test client: who makes it, and what the app does for it. */
export interface Visit {
  readonly user: unknown;
  readonly queries: { readonly sql: string; readonly parameters: unknown }[];
  rendered?: RenderEvent;
  error?: Error;
}

const visits = new WeakMap<IncomingMessage, Visit>();
/** A query does not know its request, and several requests may be under way. */
const current = new AsyncLocalStorage<Visit>();
const recorders = new WeakSet<Logger>();

/** Puts down to `visit` whatever follows from `handle`. */
export function duringVisit(visit: Visit, request: IncomingMessage, handle: () => unknown): void {
  visits.set(request, visit);
  current.run(visit, handle);
}

export function visitOf(ctx: Context | undefined): Visit | undefined {
  return ctx && visits.get(ctx.req);
}

export function recordRendering(app: HeirloomApp): void {
  app.on('render', (event: RenderEvent) => {
    const visit = visitOf(event.ctx);
    if (visit) visit.rendered = event;
  });
  app.on('error', (error: Error, ctx?: Context) => {
    const visit = visitOf(ctx);
    if (visit) visit.error ??= error;
  });
}

/** Every driver tells the logger of each statement, whatever the `logging` option says. */
export function recordQueries(dataSource: DataSource): void {
  const { logger } = dataSource;
  if (recorders.has(logger)) return;
  recorders.add(logger);
  const logQuery = logger.logQuery.bind(logger);
  logger.logQuery = (sql, parameters, runner): unknown => {
    current.getStore()?.queries.push({ sql, parameters: parameters ?? [] });
    return logQuery(sql, parameters, runner);
  };
}
