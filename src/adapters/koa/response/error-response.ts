import { STATUS_CODES } from 'node:http';
import { inspect, types } from 'node:util';
import type Koa from 'koa';
import type { Context } from 'koa';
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
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly expose?: unknown;
  readonly headers?: Record<string, string>;
}

/** Headers of the unfinished response that must not be sent with the error page. */
const STALE_HEADERS =
  /^(content-(?!security-policy)|etag$|last-modified$|cache-control$|expires$|location$|transfer-encoding$)/;

/** For each request of an outer app, the mounted app that is serving it. */
export const mountedApps = new WeakMap<Context, Koa>();

/** Emits `error` on the app, and on the outer app if it is mounted in one. */
export function reportError(ctx: Context, thrown: unknown): void {
  const error = asError(thrown);
  const mounted = mountedApps.get(ctx);
  if (mounted?.listenerCount('error')) mounted.emit('error', error, ctx);
  ctx.app.emit('error', error, ctx);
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
  if (ctx.headerSent) {
    // Destroy the connection, or the client would take the partial body for a complete one.
    if (!ctx.res.writableEnded) ctx.res.destroy();
    return;
  }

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
  const fields = error as HttpFields;
  const given = fields.status ?? fields.statusCode;
  const status = typeof given === 'number' && given >= 400 && STATUS_CODES[given] ? given : 500;
  const title = STATUS_CODES[status] ?? 'Error';
  const shown = fields.expose === true && error.message !== title;
  return { status, title, detail: shown ? error.message : undefined };
}
