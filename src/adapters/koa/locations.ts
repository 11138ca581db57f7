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

/** `url` with one more query parameter. */
export function withQueryParameter(url: string, name: string, value: string): string {
  const [, start = '', fragment = ''] = /^([^#]*)(.*)$/s.exec(url) ?? [];
  return `${start}${start.includes('?') ? '&' : '?'}${name}=${encodeURIComponent(value)}${fragment}`;
}
