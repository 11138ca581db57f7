import type { Context } from 'koa';

/** Returns the path that this app is mounted at in an outer app, or `''`. */
export function mountPrefix(ctx: Context): string {
  if (!('mountPath' in ctx)) return '';
  // koa-mount's own `mountPath` holds only the innermost of nested mounts.
  const [whole = ''] = requestedUrl(ctx).split('?', 1);
  const { path } = ctx;
  if (whole.endsWith(path)) return whole.slice(0, -path.length);
  return path === '/' ? whole : String(ctx.mountPath).replace(/\/$/, '');
}

/** Returns the requested path and query, in a form that is safe to redirect to. */
export function requestedUrl(ctx: Context): string {
  return onThisSite(ctx.originalUrl.replace(/^[a-z][\w+.-]*:\/\/[^/?]*/i, ''));
}

/** Keeps a path on this site. Browsers treat `//host` and `/\host` as links to another site. */
export function onThisSite(path: string): string {
  return path.replaceAll('\\', '%5C').replace(/^\/*/, '/');
}

/** Adds an encoded query string to `url`, after any query that it has and before its fragment. */
export function withQuery(url: string, query: string): string {
  if (query === '') return url;
  const [, start = '', fragment = ''] = /^([^#]*)(.*)$/s.exec(url) ?? [];
  return `${start}${start.includes('?') ? '&' : '?'}${query}${fragment}`;
}

export function withQueryParameter(url: string, name: string, value: string): string {
  return withQuery(url, `${name}=${encodeURIComponent(value)}`);
}

const claimedNext = new WeakSet<Context>();

/** Says that the body's `next` is the value of a column, and so no place to go to. */
export function claimNextField(ctx: Context): void {
  claimedNext.add(ctx);
}

/** Returns the `next` field of the body or query if it is on this site, or else `fallback`. */
export function nextUrl(ctx: Context, fallback = `${mountPrefix(ctx)}/`): string {
  const { body } = ctx.request as { body?: { next?: unknown } | null };
  const posted = claimedNext.has(ctx) ? undefined : body?.next;
  return localUrl(ctx, posted) ?? localUrl(ctx, ctx.query.next) ?? fallback;
}

/** Returns the `Referer` if it is on this site, or else `fallback`. */
export function backUrl(ctx: Context, fallback = `${mountPrefix(ctx)}/`): string {
  return localUrl(ctx, ctx.get('Referer')) ?? fallback;
}

/** Parses as a browser does, and keeps only the path, query and fragment. */
export function localUrl(ctx: Context, given: unknown): string | undefined {
  if (typeof given !== 'string' || !/^(\/|https?:\/\/)/i.test(given)) return undefined;
  const site = `${ctx.protocol}://${ctx.host}`;
  if (!URL.canParse(site) || !URL.canParse(given, site)) return undefined;
  const { host, pathname, search, hash } = new URL(given, site);
  if (host !== new URL(site).host || pathname.startsWith('//')) return undefined;
  return pathname + search + hash;
}
