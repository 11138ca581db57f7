import type { Context } from 'koa';
import { cached } from '../../../language/cached';
import { HttpError } from '../../../responses/http-error';
import { discardRest, readBytes } from './bytes';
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
}

const readings = new WeakMap<object, Promise<void>>();

/**
 * Parses a urlencoded, multipart or JSON body into `ctx.request.body`, once per request. It does
 * nothing if the body has another type, or if earlier middleware has already read it.
 */
export function readBody(ctx: Context, limits: Limits): Promise<void> {
  return cached(readings, ctx.req, () => read(ctx, limits));
}

async function read(ctx: Context, limits: Limits): Promise<void> {
  const { req, request } = ctx;
  if (req.readableDidRead || req.readableEnded) return;
  // Middleware that parses some types leaves `{}` for the others.
  if (Object.keys(request.body ?? {}).length > 0) return;
  try {
    const body = await parse(ctx, limits);
    if (body !== undefined) request.body = body;
  } catch (error) {
    if (error instanceof HttpError) await discardRest(req);
    throw error;
  }
}

async function parse(ctx: Context, limits: Limits): Promise<unknown> {
  const { request } = ctx;
  const type = request.is('urlencoded', 'multipart/form-data', 'json', '+json');
  if (type === null || request.length === 0) return {};
  if (type === false) return undefined;
  const charset = request.charset || undefined;
  if (type === 'multipart/form-data') return readMultipart(ctx, charset, limits);
  const bytes = await readBytes(ctx.req, limits.body);
  return type === 'urlencoded'
    ? parseUrlencoded(bytes, charset, limits)
    : parseJson(decodeText(bytes, charset, 'The body'), limits);
}
