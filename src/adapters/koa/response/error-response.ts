import { STATUS_CODES } from 'node:http';
import { inspect, types } from 'node:util';
import type Koa from 'koa';
import type { Context } from 'koa';
import { statusOf } from '../../../responses/error-status';
import { wantsJson } from '../request/negotiation';
import { writeJson, writePage, writeText } from './response-writer';

/** The parts of an error that are safe to show to a client, named as in RFC 9457. */
export interface Problem {
  readonly status: number;
  readonly title: string;
  readonly detail: string | undefined;
}

export type RenderErrorPage = (ctx: Context, problem: Problem, error: Error) => Promise<string>;

interface HttpFields {
  readonly expose?: unknown;
  readonly headers?: Record<string, string>;
}

/** Headers of the unfinished response that must not be sent with the error page. */
const STALE_HEADERS =
  /^(content-(?!security-policy)|etag$|last-modified$|cache-control$|expires$|location$|transfer-encoding$)/;

/** For each request of an outer app, the mounted app that is serving it. */
export const mountedApps = new WeakMap<Context, Koa | undefined>();

/** Emits `error` on the app, and on the outer app if it is mounted in one. */
export function reportError(ctx: Context, thrown: unknown): void {
  const error = asError(thrown);
  const mounted = mountedApps.get(ctx);
  if (mounted?.listenerCount('error')) emitError(mounted, error, ctx);
  else if (mounted && isIgnoredBy(ctx.app, error)) (mounted.onerror as ErrorListener)(error, ctx);
  emitError(ctx.app, error, ctx);
}

type ErrorListener = (error: Error, ctx: Context) => void;

/** Koa's default listener skips an error whose `status` is 404, even if that is another server's. */
function isIgnoredBy(outer: Koa, error: Error): boolean {
  const hasDefaultListener = outer.listeners('error').includes(Reflect.get(outer, 'onerror'));
  return hasDefaultListener && !outer.silent && Reflect.get(error, 'status') === 404;
}

/** A stream's failure is reported from a callback, where an exception would end the process. */
function emitError(app: Koa, error: Error, ctx: Context): void {
  try {
    app.emit('error', error, ctx);
  } catch (failure) {
    console.error('An error listener failed:', failure, '\nIt was given:', error);
  }
}

/** Breaks off a response, or the client would take the partial body for a complete one. */
export function cutOff(ctx: Context, reported: unknown): void {
  if (ctx.res.writableEnded) return;
  // Koa would report the closed connection as further errors.
  ctx.onerror = () => undefined;
  // Without an error, HTTP/2 closes the stream as if all were well.
  ctx.res.destroy(asError(reported));
}

/** Answers with an error page or problem+json, and reports server errors. */
export async function writeError(
  ctx: Context,
  thrown: unknown,
  renderPage: RenderErrorPage,
): Promise<void> {
  const error = asError(thrown);
  const problem = problemOf(error);
  if (problem.status >= 500) reportError(ctx, error);
  if (ctx.headerSent) return cutOff(ctx, error);

  for (const name of ctx.res.getHeaderNames()) if (STALE_HEADERS.test(name)) ctx.remove(name);
  const { headers, expose } = error as HttpFields;
  if (headers && typeof expose === 'boolean') ctx.set(headers);
  if (problem.status >= 500) ctx.set('X-Request-Id', ctx.requestId);
  ctx.respond = true;
  ctx.status = problem.status;

  if (wantsJson(ctx)) {
    ctx.type = 'application/problem+json';
    return writeJson(ctx, { type: 'about:blank', ...problem });
  }
  try {
    writePage(ctx, await renderPage(ctx, problem, error), 'html');
  } catch (failure) {
    reportError(ctx, failure);
    writeText(ctx, problem.title);
  }
}

export function asError(thrown: unknown): Error {
  if (thrown instanceof Error || types.isNativeError(thrown)) return thrown;
  return new Error(`Something that is not an Error was thrown: ${inspect(thrown)}`);
}

function problemOf(error: Error): Problem {
  const status = statusOf(error);
  const title = STATUS_CODES[status] ?? 'Error';
  const shown = (error as HttpFields).expose === true && ![title, ''].includes(error.message);
  return { status, title, detail: shown ? error.message : undefined };
}
