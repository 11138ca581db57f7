import path from 'node:path';
import { mountPrefix, requestedUrl } from '../../adapters/koa/request/site-urls';
import type { Context } from 'koa';
import type { Storage } from '../../adapters/files/storage';
import type { Exchange } from '../plan/plan';
import { exchangeOf } from '../plan/view-attachment';

/** The query parameter with which a page is asked for a private file that it links to. */
const PARAMETER = '_file';

const PREVIEWED = /\.(a?png|jpe?g|gif|webp|avif|bmp|svg)$/i;

/** A stored file, as a built-in page shows it. */
export interface ShownFile {
  /** `PNG image` or `PDF file`. */
  readonly text: string;
  /** Whether a browser can show it in an `img`. */
  readonly isImage: boolean;
  readonly isPrivate: boolean;
  readonly url: string;
}

/**
 * Returns the URL of a public file, or `undefined` for a private one or an empty column.
 * Templates have it as `fileUrl(key)`.
 * @example
 * describe(book: { cover: string | null }) {
 *   return json({ cover: fileUrl(this, book.cover) });
 * }
 */
export function fileUrl(view: object, key: string | null | undefined): string | undefined {
  const { ctx, plan } = exchangeOf(view);
  return publicUrl(ctx, plan.app.storage, key);
}

export function publicUrl(ctx: Context, storage: Storage, key: unknown): string | undefined {
  const within = storage.pathOf(key);
  return within && mountPrefix(ctx) + within;
}

/** What a page calls a file, whose key would mean nothing to a reader. */
export function fileText(key: string): string {
  const extension = path.extname(key).slice(1).toUpperCase();
  if (extension === '' || extension === 'BIN') return 'File';
  return `${extension} ${PREVIEWED.test(key) ? 'image' : 'file'}`;
}

/** Describes the file that a column's value names, if it names one. */
export function shownFile(view: object, key: unknown): ShownFile | undefined {
  if (typeof key !== 'string' || key === '') return undefined;
  const url = fileUrl(view, key);
  return {
    text: fileText(key),
    isImage: PREVIEWED.test(key),
    isPrivate: url === undefined,
    get url() {
      return url ?? linkThroughPage(exchangeOf(view), key);
    },
  };
}

export function publicFile(view: object, key: unknown): ShownFile | undefined {
  const file = shownFile(view, key);
  return file?.isPrivate ? undefined : file;
}

/**
 * The link to a private file is the page's own URL, with the key in its query. That request runs
 * the page again, and gets the file only if the template reads this link again. So the page's
 * guards, lookups and conditions all hold for the file, and it needs no route of its own.
 */
function linkThroughPage(exchange: Exchange, key: string): string {
  const { ctx } = exchange;
  const isRead = ctx.method === 'GET' || ctx.method === 'HEAD';
  if (isRead && ctx.query[PARAMETER] === key) exchange.linkedFile = key;
  const query = new URLSearchParams(ctx.querystring);
  query.set(PARAMETER, key);
  return `${requestedUrl(ctx).split('?', 1).join()}?${query.toString()}`;
}
