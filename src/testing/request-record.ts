import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage } from 'node:http';
import type { Context } from 'koa';
import type { DataSource, Logger } from 'typeorm';
import type { HeirloomApp, RenderEvent } from '../index';

/** One request of a test client: its user, and the queries, template and error that it caused. */
export interface RequestRecord {
  readonly user: unknown;
  readonly queries: { readonly sql: string; readonly parameters: unknown }[];
  rendered?: RenderEvent;
  error?: Error;
}

const records = new WeakMap<IncomingMessage, RequestRecord>();
/** Links a query to its request, as several requests may be running at once. */
const current = new AsyncLocalStorage<RequestRecord>();
const recorders = new WeakSet<Logger>();

/** Runs `handle`, and writes what it causes to `record`. */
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

/** Records queries through the logger, which every driver calls even when `logging` is off. */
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
