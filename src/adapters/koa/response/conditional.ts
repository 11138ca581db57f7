import type { Context } from 'koa';
import { digestOf } from '../../../language/digest';

/** The values of the `ETag` and `Last-Modified` headers. */
export interface Validators {
  readonly etag: string | number | Date | null | undefined;
  readonly lastModified: Date | string | null | undefined;
}

/**
 * Sets `ETag` and `Last-Modified`, and returns whether there was either. The tag is hashed with the
 * format (`form`), so that a page and its JSON get different ETags.
 */
export function writeValidators(
  ctx: Context,
  { etag, lastModified }: Validators,
  form: string,
): boolean {
  const hasTag = etag !== undefined && etag !== null;
  if (hasTag) {
    ctx.set('ETag', `W/"${digestOf(JSON.stringify([form, etag]), 27)}"`);
  }
  if (lastModified) {
    const date = new Date(lastModified);
    if (Number.isNaN(date.getTime())) {
      throw new TypeError(`getLastModified() gave ${String(lastModified)}, which is not a date.`);
    }
    ctx.lastModified = date;
  }
  if (!hasTag && !lastModified) return false;

  // Without Cache-Control, a browser guesses a lifetime from Last-Modified and does not revalidate.
  if (!ctx.res.hasHeader('cache-control')) ctx.set('Cache-Control', 'no-cache');
  return true;
}

/** Makes the response a 304 if the client's copy matches its validators. */
export function isUnchanged(ctx: Context): boolean {
  ctx.status = 200;
  if (!ctx.fresh) return false;
  ctx.status = 304;
  return true;
}
