import path from 'node:path';
import type { Context } from 'koa';
import { attempt } from '../../language/attempt';

/** The `Cache-Control` of a URL whose content never changes. */
export const FOR_GOOD = 'public, max-age=31536000, immutable';

/** Whether `name` is a relative path that can reach neither a parent folder nor a dotfile. */
export function isPlainPath(name: string): boolean {
  return !/[\\\p{Cc}]/u.test(name) && name.split('/').every((part) => /^[^.]/.test(part));
}

/** Whether the absolute path `inner` is the folder `outer`, or is below it. */
export function isWithin(outer: string, inner: string): boolean {
  return path.join(inner, path.sep).startsWith(path.join(outer, path.sep));
}

export function urlPathOf(name: string): string {
  return name.split('/').map(encodeURIComponent).join('/');
}

/** The name that a GET or HEAD request asks for below `prefix`, if it does. */
export function requestedName({ method, path }: Context, prefix: string): string | undefined {
  if (!path.startsWith(prefix) || (method !== 'GET' && method !== 'HEAD')) return undefined;
  return attempt(() => decodeURIComponent(path.slice(prefix.length)));
}
