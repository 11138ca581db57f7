import type { Readable } from 'node:stream';
import type { Context } from 'koa';
import { HttpError } from '../../../responses/http-error';
import type { ReplyOptions } from '../../../responses/reply';
import { redirectPlainly } from '../../../shortcuts/koa/plain-redirect';
import type { TemplateContext } from '../../../templates/engine';

const HTML = 'text/html; charset=utf-8';

/** After a 302 a browser follows these with a GET or HEAD. It repeats any other verb. */
const SAFE_WITH_302 = ['GET', 'HEAD', 'POST'];

/** Koa's private response fields. Its public setters cannot unset a body or a status. */
export interface KoaResponse {
  _body?: unknown;
  _explicitStatus?: boolean;
  _explicitNullBody?: boolean;
}

/** Whether a body, a 204 or a redirect has been set, or other code is writing to `ctx.res`. */
export function isAnswered(ctx: Context): boolean {
  const { body, status } = ctx.response;
  return (
    body !== undefined ||
    ctx.respond === false ||
    ctx.res.headersSent ||
    status === 204 ||
    (status >= 300 && status < 400)
  );
}

export function writeRaw(ctx: Context, body: object): void {
  // `return stream.pipe(ctx.res)` returns the response, which is being written already.
  if (body !== ctx.res) return void (ctx.body = body);
  ctx.respond = false;
  if (!hasChosenStatus(ctx) && ctx.status === 404) ctx.status = 200;
}

/** Sends HTML. The type is `contentType`, or else the one that the action set, if any. */
export function writePage(ctx: Context, page: string, contentType?: string): void {
  if (contentType !== undefined) ctx.type = contentType;
  writeString(ctx, page, HTML);
}

export function writeText(ctx: Context, text: string): void {
  writeString(ctx, text, 'text/plain; charset=utf-8');
}

export function writeJson(ctx: Context, value: unknown): void {
  const text = JSON.stringify(value) as string | undefined;
  writeString(ctx, text ?? 'null', 'application/json; charset=utf-8');
}

/** Sends JSONP. The leading comment stops a callback name from posing as a file signature. */
export function writeJsonp(ctx: Context, callback: string, value: unknown): void {
  const text = ((JSON.stringify(value) as string | undefined) ?? 'null').replace(
    /[<\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  ctx.set('X-Content-Type-Options', 'nosniff');
  writePage(ctx, `/**/ ${callback}(${text});`, 'text/javascript; charset=utf-8');
}

/** Sends an attachment. Its type comes from the extension, and defaults to plain text. */
export function writeDownload(ctx: Context, filename: string, content: string | Readable): void {
  ctx.attachment(filename.replace(/[\p{Cc}\p{Surrogate}/\\]/gu, '_'));
  if (typeof content === 'string') writeText(ctx, content);
  else ctx.body = content;
}

/** Resolves `path` against the request's protocol and host. */
export function absoluteUrl(ctx: Context, path: string): URL {
  const origin = `${ctx.protocol}://${ctx.host}`;
  if (!URL.canParse(origin)) throw new HttpError(400, 'The Host header names no host.');
  return new URL(path, origin);
}

function writeString(ctx: Context, body: string, defaultType: string): void {
  if (!ctx.res.hasHeader('content-type')) ctx.res.setHeader('Content-Type', defaultType);
  ctx.response.body = body;
}

export function writeRedirect(ctx: Context, url: string, status?: number): void {
  if (!redirectPlainly(ctx, url)) ctx.redirect(url);
  ctx.status = status ?? (SAFE_WITH_302.includes(ctx.method) ? 302 : 303);
}

/** A 401 must name a way to authenticate. Browsers show no password dialog for this one. */
export function challengeIfUnauthorized({ res }: Context): void {
  if (res.statusCode !== 401 || res.headersSent || res.hasHeader('www-authenticate')) return;
  res.setHeader('WWW-Authenticate', 'Session');
}

/** Answers with no body: 204, unless the action chose a status. */
export function writeNothing(ctx: Context): void {
  if (!hasChosenStatus(ctx)) ctx.status = 204;
}

/** Whether this is a GET or HEAD request whose status is 200 or not yet set. */
export function isSuccessfulRead(ctx: Context): boolean {
  const isRead = ctx.method === 'GET' || ctx.method === 'HEAD';
  return isRead && (ctx.status === 200 || !hasChosenStatus(ctx));
}

/** Whether any code has set the status. Until then, Koa reports 404. */
export function hasChosenStatus(ctx: Context): boolean {
  return (ctx.response as KoaResponse)._explicitStatus === true;
}

export function writeHead(ctx: Context, { status, headers }: ReplyOptions): void {
  if (status !== undefined) ctx.status = status;
  if (headers) ctx.set(headers);
}

/** Whether the response has been sent or its client has gone. `ctx.writable` misses that in HTTP/2. */
export function isOver(ctx: Context): boolean {
  return !ctx.writable || ctx.req.socket.destroyed;
}

/** Calls back once, when the response has been sent or its client has gone. */
export function whenResponseEnds(ctx: Context, callback: () => void): void {
  const { res, req } = ctx;
  if (res.closed || req.socket.destroyed) return callback();
  if (res.socket) return void res.on('close', callback);

  // A pipelined response has no socket yet, so it gets no event when the socket closes.
  const end = (): void => {
    res.off('close', end);
    req.socket.off('close', end);
    callback();
  };
  res.on('close', end);
  req.socket.on('close', end);
}

/** What an app's `render` event carries, just before a template is rendered. */
export interface RenderEvent {
  readonly ctx: Context;
  /** The name of the template that was found. */
  readonly template: string;
  readonly context: TemplateContext;
}

export function announceRender(ctx: Context, template: string, context: TemplateContext): void {
  if (ctx.app.listenerCount('render') === 0) return;
  ctx.app.emit('render', { ctx, template, context } satisfies RenderEvent);
}
