import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage } from 'node:http';
import type { Context } from 'koa';
import type { DataSource, Logger } from 'typeorm';
import type { HeirloomApp, RenderEvent } from '../index';

/** One request of a test client: who makes it, and what the app does for it. */
export interface RequestRecord {
  readonly user: unknown;
  readonly queries: { readonly sql: string; readonly parameters: unknown }[];
  rendered?: RenderEvent;
  error?: Error;
}

const records = new WeakMap<IncomingMessage, RequestRecord>();
/** A query does not know its request, and several requests may be under way. */
const current = new AsyncLocalStorage<RequestRecord>();
const recorders = new WeakSet<Logger>();

/** Puts down to `record` whatever follows from `handle`. */
export function recordDuring(
  record: RequestRecord,
  request: IncomingMessage,
  handle: () => unknown,
): void {
  records.set(request, record);
  current.run(record, handle);
}

export function recordOf(ctx: Context | undefined): RequestRecord | undefined {
  return ctx && records.get(ctx.req);
}

export function recordRendering(app: HeirloomApp): void {
  app.on('render', (event: RenderEvent) => {
    const record = recordOf(event.ctx);
    if (record) record.rendered = event;
  });
  app.on('error', (error: Error, ctx?: Context) => {
    const record = recordOf(ctx);
    if (record) record.error ??= error;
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
