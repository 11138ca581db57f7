import type { IncomingMessage } from 'node:http';
import type { Context } from 'koa';
import { attached } from '../../../language/attached';
import { cached } from '../../../language/cached';
import { HttpError } from '../../../responses/http-error';
import { bodyTypeOf, mayHaveBody, typeParameter } from './body-type';
import { bodyTooLarge, discardRest, readBytes, turnsOutEmpty } from './bytes';
import { decodeText } from './charset';
import { parseJson } from './json';
import type { Limits } from './limits';
import { readMultipart } from './multipart';
import { parseUrlencoded } from './urlencoded';

declare module 'koa' {
  interface Request {
    /** The parsed body of a POST, PUT, PATCH or DELETE. A form validates it and gives it a type. */
    body?: unknown;
  }

  // Not in `Request`, where the types of Koa's body parsers declare it as a string.
  interface BaseRequest {
    /**
     * The exact bytes of a form or JSON body, and with `loadBody` those of any body. It is a string
     * only if other middleware, such as @koa/bodyparser, has read the body.
     */
    rawBody?: Buffer | string;
  }
}

const NO_BYTES = Buffer.alloc(0);
const readings = attached<object, Promise<boolean>>();
const rawReadings = new WeakMap<object, Promise<void>>();

/**
 * Parses a urlencoded, multipart or JSON body into `ctx.request.body`, once per request. It returns
 * false, and does nothing, if the body has another type or earlier middleware has already read it.
 */
export function readBody(ctx: Context, limits: Limits): Promise<boolean> {
  return cached(readings, ctx.req, () => read(ctx, limits));
}

/** Like `readBody()`, but also reads a body of another type, into `rawBody` alone. */
export function readAnyBody(ctx: Context, limits: Limits): Promise<void> {
  return cached(rawReadings, ctx.req, async () => {
    const { req, request } = ctx;
    if ((await readBody(ctx, limits)) || isConsumed(req)) return;
    request.rawBody = await readBytes(req, limits.body).catch((error) => refuse(req, error));
  });
}

export function isConsumed(req: IncomingMessage): boolean {
  return req.readableDidRead || req.readableEnded;
}

async function read(ctx: Context, limits: Limits): Promise<boolean> {
  const { req, request } = ctx;
  // Middleware that parses some types leaves `{}` for the others.
  if (isConsumed(req) || Object.keys(request.body ?? {}).length > 0) return false;
  try {
    const body = await parse(ctx, limits);
    if (body !== undefined) request.body = body;
    return body !== undefined;
  } catch (error) {
    return refuse(req, error);
  }
}

async function refuse(req: IncomingMessage, error: unknown): Promise<never> {
  if (error instanceof HttpError) await discardRest(req);
  throw error;
}

async function parse(ctx: Context, limits: Limits): Promise<unknown> {
  const { req, request } = ctx;
  if (!mayHaveBody(req) || (isUnannounced(req) && (await turnsOutEmpty(req)))) {
    request.rawBody ??= NO_BYTES;
    return {};
  }
  const type = bodyTypeOf(req);
  if (type === undefined) return undefined;
  if (type === 'multipart') return readMultipart(ctx, limits, rawBodyKeeper(ctx, limits.body));

  const charset = typeParameter(req.headers['content-type'], 'charset');
  const bytes = (request.rawBody = await readBytes(req, limits.body));
  return type === 'urlencoded'
    ? parseUrlencoded(bytes, charset, limits)
    : parseJson(decodeText(bytes, charset, 'The body'), limits);
}

/** An HTTP/2 client may send no header about a body, and say only later that there is none. */
function isUnannounced({ headers, httpVersionMajor }: IncomingMessage): boolean {
  return httpVersionMajor >= 2 && !headers['content-type'] && !headers['content-length'];
}

/** Keeps the chunks of a streamed body while they fit. Past `limit`, asking for them is a 413. */
function rawBodyKeeper({ request }: Context, limit: number): (chunk: Buffer) => void {
  let chunks: Buffer[] = [];
  let size = 0;
  const settle = (value: unknown): unknown => {
    Object.defineProperty(request, 'rawBody', { value, writable: true });
    return value;
  };
  Object.defineProperty(request, 'rawBody', {
    configurable: true,
    enumerable: false,
    set: settle,
    get() {
      if (size > limit) throw bodyTooLarge(limit);
      return settle(Buffer.concat(chunks));
    },
  });
  return (chunk) => {
    size += chunk.length;
    if (size <= limit) chunks.push(chunk);
    else chunks = [];
  };
}
