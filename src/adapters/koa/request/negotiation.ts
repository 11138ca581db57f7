import type { Context } from 'koa';
import { HttpError } from '../../../responses/http-error';
import { announcesBody, bodyTypeOf } from '../body/body-type';
import { namesHtml, prefersJson } from './accept';

export function sendsJson(ctx: Context): boolean {
  return bodyTypeOf(ctx.req) === 'json' && announcesBody(ctx.req);
}

/** Like `asksForJson`, but also true if the client sends JSON and does not list `text/html`. */
export function wantsJson(ctx: Context): boolean {
  return asksForJson(ctx) || (sendsJson(ctx) && !namesHtml(ctx.get('Accept')));
}

/** Whether the client prefers JSON to HTML, by `?format=` or else by `Accept`. Sets `Vary`. */
export function asksForJson(ctx: Context): boolean {
  ctx.vary('Accept');
  const format = queryValue(ctx, 'format');
  if (format === 'json' || format === 'html') return format === 'json';
  return prefersJson(ctx.get('Accept'));
}

/** Returns a query parameter. If it is repeated, returns the last value. */
export function queryValue(ctx: Context, name: string): string | undefined {
  if (!ctx.querystring) return undefined;
  return new URLSearchParams(ctx.querystring).getAll(name).at(-1);
}

/** Returns the JSONP callback's name. It is sent as code, so only a dotted name is accepted. */
export function jsonpCallback(ctx: Context, parameter: true | string): string | undefined {
  const name = queryValue(ctx, parameter === true ? 'callback' : parameter);
  if (name === undefined) return undefined;
  if (name.length <= 128 && /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*$/.test(name)) return name;
  throw new HttpError(400, 'A callback is a name of up to 128 letters, digits, "_", "$" and ".".');
}
