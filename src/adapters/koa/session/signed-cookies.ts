import type Koa from 'koa';
import type { Context } from 'koa';

/** What browsers keep of a cookie's name and value together. */
export const MAX_COOKIE_BYTES = 4093;

/** A request's cookies under the keys of `signer`, which may not be the app that it came to. */
export function cookiesSignedBy(signer: Koa, ctx: Context): Context['cookies'] {
  if (ctx.app === signer) return ctx.cookies;
  const { cookies } = signer.createContext(ctx.req, ctx.res);
  cookies.secure ||= ctx.secure;
  return cookies;
}
