import type { Context } from 'koa';
import { mayBeEncoded } from './content-coding';

/** Headers about the connection or the host that a response came from (RFC 9110, 7.6.1). */
const HOP_BY_HOP =
  /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|alt-svc)$/;

/** Headers that describe the encoded bytes. */
const ABOUT_THE_ENCODING = [
  'Content-Encoding',
  'Content-Length',
  'Content-MD5',
  'Content-Digest',
  'Repr-Digest',
  'Digest',
  'Accept-Ranges',
];

/** `fetch()` decodes a body only if it knows every one of its codings. */
const ALWAYS_DECODED = /^(gzip|x-gzip|deflate|br)$/i;

/** Copies the headers of a `Response` that still hold when this app sends its body. */
export function copyHeaders(ctx: Context, response: Response): void {
  const { headers } = response;
  const named = listIn(headers.get('connection')?.toLowerCase());
  const wasFetched = Boolean(response.url);
  for (const [name, value] of headers) {
    if (HOP_BY_HOP.test(name) || named.includes(name) || name === 'set-cookie') continue;
    if (wasFetched && name === 'strict-transport-security') continue;
    if (name === 'vary') ctx.vary(value);
    else ctx.set(name, value);
  }
  for (const cookie of cookiesIn(headers)) ctx.append('Set-Cookie', cookie);

  const codings = listIn(headers.get('content-encoding'));
  if (wasFetched && codings.length > 0 && codings.every((each) => ALWAYS_DECODED.test(each))) {
    forgetEncoding(ctx);
  }
  // The answer to a HEAD has a length and no body.
  if (!response.body && ctx.method !== 'HEAD') ctx.remove('Content-Length');
}

/**
 * Drops an encoding that the first bytes disprove. Only some versions of Node decode zstd, and
 * `new Response(fetched.body, fetched)` does not say that its body was fetched.
 */
export function checkEncoding(ctx: Context, start: Buffer): void {
  const outermost = listIn(ctx.res.getHeader('content-encoding')?.toString()).at(-1);
  if (outermost && !mayBeEncoded(start, outermost.toLowerCase())) forgetEncoding(ctx);
}

function forgetEncoding(ctx: Context): void {
  for (const name of ABOUT_THE_ENCODING) ctx.remove(name);
  // A strong tag promises the very same bytes.
  const etag = ctx.res.getHeader('etag');
  if (typeof etag === 'string' && etag.startsWith('"')) ctx.set('ETag', `W/${etag}`);
}

/** node-fetch has `raw()` in place of `getSetCookie()`. */
function cookiesIn(headers: Partial<Headers> & { raw?(): Record<string, string[]> }): string[] {
  return headers.getSetCookie?.() ?? headers.raw?.()['set-cookie'] ?? [];
}

function listIn(header: string | null | undefined): string[] {
  return header ? header.split(',').map((each) => each.trim()) : [];
}
