import path from 'node:path';
import type { Context, Middleware } from 'koa';
import { contentType, lookup } from 'mime-types';
import parseRange from 'range-parser';
import { digestOf } from '../../language/digest';
import { HttpError, NotFound } from '../../responses/http-error';
import type { SendFileOptions } from '../../responses/reply';
import { isUnchanged } from '../koa/response/conditional';
import type { ByteRange } from './disk';
import { isOwnKey } from './file-keys';
import { UNKNOWN_TYPE } from './file-kind';
import { FOR_GOOD, requestedName } from './file-paths';
import { type FileFacts, type Storage, UPLOADS_PATH } from './storage';

/** The types that a browser shows without running anything on the site's origin. */
const HARMLESS =
  /^(image\/(a?png|jpeg|gif|webp|avif|bmp)|(audio|video)\/[\w.-]+|application\/pdf|text\/plain)$/;

/** The types that a page could load as a script, a stylesheet or a document. */
const ACTIVE = /html|script|css|wasm|xsl|^multipart\/|^(?!image\/svg).*[/+]xml$/;

/** Answers a request for a public file. Any other request goes on to the routes. */
export function uploadsMiddleware(storage: Storage): Middleware {
  async function answer(ctx: Context, key: string, next: () => Promise<unknown>): Promise<unknown> {
    const facts = await storage.find(key);
    if (!facts) return next();
    ctx.set('Cache-Control', isOwnKey(key) ? FOR_GOOD : 'no-cache');
    return write(ctx, storage, { key, ...facts }, {});
  }

  return (ctx, next) => {
    const name = requestedName(ctx, UPLOADS_PATH);
    const key = name && `public/${name}`;
    return key && storage.isPublic(key) ? answer(ctx, key, next) : next();
  };
}

/** Answers with a file that a route has let the visitor have. No shared cache may keep it. */
export async function sendStored(
  ctx: Context,
  storage: Storage,
  key: string | null | undefined,
  options: SendFileOptions = {},
): Promise<true> {
  const facts = key ? await storage.find(key) : undefined;
  if (!key || !facts) throw new NotFound();
  if (!/private|no-store/.test(ctx.response.get('Cache-Control'))) {
    ctx.set('Cache-Control', 'private, no-cache');
  }
  await write(ctx, storage, { key, ...facts }, options);
  return true;
}

async function write(
  ctx: Context,
  storage: Storage,
  { key, size, modified }: FileFacts & { readonly key: string },
  options: SendFileOptions,
): Promise<void> {
  // One URL may send one file today and another tomorrow, so the tag covers the key.
  ctx.etag = digestOf(`${key} ${size} ${modified.getTime()}`, 27);
  ctx.lastModified = modified;
  ctx.set('Accept-Ranges', 'bytes');
  if (failsPrecondition(ctx)) throw new HttpError(412);
  if (isUnchanged(ctx)) return;

  const range = rangeOf(ctx, size);
  if (ctx.method !== 'HEAD') ctx.body = await storage.read(key, range);
  writeType(ctx, key, options);
  ctx.length = range ? range.end - range.start + 1 : size;
  if (!range) return;
  ctx.status = 206;
  ctx.set('Content-Range', `bytes ${range.start}-${range.end}/${size}`);
}

function writeType(ctx: Context, key: string, { name, download }: SendFileOptions): void {
  const extension = path.extname(key);
  const type = lookup(extension) || UNKNOWN_TYPE;
  const isHarmless = HARMLESS.test(type);
  // The name may be a user's text, and must not make a download into a program.
  const given = name?.replace(/[\p{Cc}\p{Cf}\p{Surrogate}/\\]/gu, '_') || path.basename(key);
  const fileName = lookup(path.extname(given)) === type ? given : given + (name ? extension : '');
  ctx.attachment(fileName, { type: isHarmless && !download ? 'inline' : 'attachment' });
  ctx.set('Content-Type', ACTIVE.test(type) ? UNKNOWN_TYPE : contentType(type) || type);
  ctx.set('X-Content-Type-Options', 'nosniff');
  // An SVG file keeps its type for the sake of <img>, where it runs nothing.
  if (!isHarmless) ctx.append('Content-Security-Policy', 'sandbox');
}

function failsPrecondition(ctx: Context): boolean {
  const tags = ctx.get('If-Match');
  if (tags) return tags !== '*' && !tags.includes(ctx.response.get('ETag'));
  return Date.parse(ctx.response.get('Last-Modified')) > Date.parse(ctx.get('If-Unmodified-Since'));
}

/** Several ranges, a malformed one, or one of an older file are answered with the whole file. */
function rangeOf(ctx: Context, size: number): ByteRange | undefined {
  const header = ctx.get('Range');
  const validators = ['', ctx.response.get('ETag'), ctx.response.get('Last-Modified')];
  if (!header.startsWith('bytes=') || !validators.includes(ctx.get('If-Range'))) return undefined;
  // A request for more final bytes than the file has is one for all of it.
  if (Number(/^bytes=-(\d+)$/.exec(header)?.[1]) > size) return undefined;
  const ranges = parseRange(size, header, { combine: true });
  if (ranges === -1) {
    throw new HttpError(416, undefined, { headers: { 'Content-Range': `bytes */${size}` } });
  }
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
}
