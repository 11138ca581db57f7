import type { Context } from 'koa';

/** Whether the client would rather have JSON than HTML. Marks the response as depending on it. */
export function prefersJson(ctx: Context): boolean {
  ctx.vary('Accept');
  const best = ctx.accepts('text/html', 'application/json', 'application/problem+json');
  return best !== false && best !== 'text/html';
}
