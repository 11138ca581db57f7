import { inspect } from 'node:util';
import type Koa from 'koa';
import type { Context } from 'koa';
import { requestedUrl } from '../request/site-urls';
import { isOver } from './response-writer';

/** Where an app logs its errors. A pino logger or `console` will do. */
export interface Logger {
  /** `fields` has `err` and, for a request, `requestId`, `route`, `method` and `path`. */
  error(fields: object, message: string): unknown;
}

/** What Koa reports when a client hangs up. */
const HANG_UPS = /^(ECONNRESET|ECONNABORTED|EPIPE|ERR_STREAM_PREMATURE_CLOSE|HPE_\w+)$/;

/** Sends the app's `error` events to `logger`, or to stderr if there is no logger or listener. */
export function logErrors(koa: Koa, logger: Logger | undefined): void {
  if (logger) {
    koa.on('error', (error: Error, ctx?: Context) => {
      if (!isHangUp(error, ctx)) log(logger, error, ctx);
    });
    return;
  }
  // Koa installs `onerror` as the listener only if the app has none when it starts to serve.
  koa.onerror = (error: Error, ctx?: Context) => {
    if (koa.silent || isHangUp(error, ctx)) return;
    const { method, path, route = 'no route', requestId } = ctx ? fieldsOf(ctx) : {};
    const heading = ctx ? `${method} ${path} (${route}, request ${requestId})\n` : '';
    console.error(heading + stacksOf(error).replace(/^/gm, '  '));
  };
}

/** An error and its causes, outermost first. */
export function causesOf(error: unknown): unknown[] {
  const chain: unknown[] = [];
  for (let each = error; each !== undefined && !chain.includes(each) && chain.length < 10;) {
    chain.push(each);
    each = Reflect.get(Object(each) as object, 'cause');
  }
  return chain;
}

function log(logger: Logger, error: Error, ctx: Context | undefined): void {
  try {
    logger.error({ err: error, ...(ctx && fieldsOf(ctx)) }, error.message);
  } catch (failure) {
    console.error(`The logger failed: ${stacksOf(failure)}\nIt was given: ${stacksOf(error)}`);
  }
}

/** Returns the fields to log. The query string is left out, because it may contain tokens. */
function fieldsOf(ctx: Context): Record<string, string | undefined> {
  const [path] = requestedUrl(ctx).split('?', 1);
  return { requestId: ctx.requestId, route: ctx.routeName, method: ctx.method, path };
}

function stacksOf(error: unknown): string {
  return causesOf(error).map(stackOf).join('\nCaused by ');
}

function stackOf(error: unknown): string {
  const { stack, message = '' } = (error ?? {}) as Partial<Error>;
  if (!stack) return inspect(error);
  // Pug adds the template's line to the message when the stack is already written.
  return stack.includes(message) ? stack : `${message}\n${stack}`;
}

function isHangUp(error: Error, ctx: Context | undefined): boolean {
  const { code, headerSent } = error as { code?: unknown; headerSent?: boolean };
  return headerSent === true && ctx !== undefined && isOver(ctx) && HANG_UPS.test(String(code));
}
