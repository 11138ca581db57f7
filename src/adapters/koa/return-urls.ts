import type { Context } from 'koa';
import { mountPrefix } from './locations';

/** The `next` of the request's body or query if it is on this site, and otherwise `fallback`. */
export function nextUrl(ctx: Context, fallback = `${mountPrefix(ctx)}/`): string {
  const { body } = ctx.request as { body?: { next?: unknown } | null };
  return localUrl(ctx, body?.next) ?? localUrl(ctx, ctx.query.next) ?? fallback;
}

/** The page that the request came from if it is on this site, and otherwise `fallback`. */
export function backUrl(ctx: Context, fallback = `${mountPrefix(ctx)}/`): string {
  return localUrl(ctx, ctx.get('Referer')) ?? fallback;
}

/** Parses as a browser does, and keeps only the path, query and fragment. */
function localUrl(ctx: Context, given: unknown): string | undefined {
  if (typeof given !== 'string' || !/^(\/|https?:\/\/)/i.test(given)) return undefined;
  const site = `${ctx.protocol}://${ctx.host}`;
  if (!URL.canParse(site) || !URL.canParse(given, site)) return undefined;
  const { host, pathname, search, hash } = new URL(given, site);
  if (host !== new URL(site).host || pathname.startsWith('//')) return undefined;
  return pathname + search + hash;
}
