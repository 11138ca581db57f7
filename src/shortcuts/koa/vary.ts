import type { Context } from 'koa';

/** `ctx.vary('Cookie')`, without parsing a header that is not there yet. */
export function varyOnCookie({ res, response }: Context): void {
  if (res.headersSent || res.hasHeader('vary')) response.vary('Cookie');
  else res.setHeader('Vary', 'Cookie');
}
