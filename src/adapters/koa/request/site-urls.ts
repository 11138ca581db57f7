import type { Context } from 'koa';

/** The part of the path that an outer app took off when it mounted this one. */
export function mountPrefix(ctx: Context): string {
  if (!('mountPath' in ctx)) return '';
  // koa-mount's own `mountPath` holds only the innermost of nested mounts.
  const [whole = ''] = requestedUrl(ctx).split('?', 1);
  const { path } = ctx;
  if (whole.endsWith(path)) return whole.slice(0, -path.length);
  return path === '/' ? whole : String(ctx.mountPath).replace(/\/$/, '');
}

/** The path and query that the client asked for, spelled so that they stay on this site. */
export function requestedUrl(ctx: Context): string {
  return onThisSite(ctx.originalUrl.replace(/^[a-z][\w+.-]*:\/\/[^/?]*/i, ''));
}

/** Browsers read `//host` and `/\host` as another site. */
export function onThisSite(path: string): string {
  return path.replaceAll('\\', '%5C').replace(/^\/*/, '/');
}

/** Adds an encoded query string to `url`, after any query that it has and before its fragment. */
export function withQuery(url: string, query: string): string {
  if (query === '') return url;
  const [, start = '', fragment = ''] = /^([^#]*)(.*)$/s.exec(url) ?? [];
  return `${start}${start.includes('?') ? '&' : '?'}${query}${fragment}`;
}

/** Adds one query parameter to `url`. */
export function withQueryParameter(url: string, name: string, value: string): string {
  return withQuery(url, `${name}=${encodeURIComponent(value)}`);
}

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
