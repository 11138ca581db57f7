import type Koa from 'koa';
import type { Context } from 'koa';

/** The most that browsers store for a cookie's name and value together. */
export const MAX_COOKIE_BYTES = 4093;

/** Returns the request's cookies, signed with the keys of `signer`, which may be a mounted app. */
export function cookiesSignedBy(signer: Koa, ctx: Context): Context['cookies'] {
  if (ctx.app === signer) return ctx.cookies;
  const { cookies } = signer.createContext(ctx.req, ctx.res);
  cookies.secure ||= ctx.secure;
  return cookies;
}
