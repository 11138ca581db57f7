import type Koa from 'koa';
import type { Context, Next } from 'koa';
import { isUnsafe } from '../request/cross-site';
import { mountedApps } from '../response/error-response';
import { DEFAULT_LIMITS, type Limits } from './limits';
import { readAnyBody } from './read-body';

/** The limits of each app, for middleware, which is given only the request. */
export const limitsOfApps = new WeakMap<Koa, Limits>();

/**
 * Reads the body now, for the middleware and guards that come after it. A form or JSON goes into
 * `ctx.request.body`, and the bytes of a body of any type go into `ctx.request.rawBody`.
 * @example
 * @Use(loadBody)
 * @Guard(({ ctx }) => ctx.request.rawBody?.length !== 0)
 * class Webhook extends View {}
 */
export async function loadBody(ctx: Context, next?: Next): Promise<void> {
  const limits = limitsOfApps.get(mountedApps.get(ctx) ?? ctx.app) ?? DEFAULT_LIMITS;
  if (isUnsafe(ctx)) await readAnyBody(ctx, limits);
  await next?.();
}
