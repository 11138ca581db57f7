import type { RouteDescription } from '../../index';

/** A route's path, and then each of its `params`, such as `year=/\d{4}/`. */
export function pathWords({
  path,
  params = {},
}: Pick<RouteDescription, 'path' | 'params'>): string[] {
  return [path, ...Object.entries(params).map(([name, form]) => `${name}=${form}`)];
}
