import type { Context } from 'koa';

/** Whether the request's method is one that may change data. */
export function isUnsafe({ method }: Context): boolean {
  return method !== 'GET' && method !== 'HEAD' && method !== 'OPTIONS';
}

/** Whether a browser sent this request for a page of another origin that is not trusted. */
export function isCrossSite(ctx: Context, trusted: ReadonlySet<string>): boolean {
  const { origin, 'sec-fetch-site': site } = ctx.req.headers;
  if (origin && trusted.has(origin)) return false;
  // 'same-site' is another subdomain or port, which may be someone else's.
  if (site) return site !== 'same-origin' && site !== 'none';
  return Boolean(origin) && !isOwnOrigin(ctx, origin as string);
}

/** Whether the browser did not say where the page is from, so that it may be one of the app's. */
export function hidesOrigin({ req: { headers } }: Context): boolean {
  return headers.origin === 'null' && !headers['sec-fetch-site'];
}

function isOwnOrigin(ctx: Context, origin: string): boolean {
  // A proxy may terminate TLS without a header, so an HTTP request can come from an HTTPS page.
  return (ctx.secure ? ['https'] : ['http', 'https']).some((scheme) => {
    const own = `${scheme}://${ctx.host}`;
    return URL.canParse(own) && new URL(own).origin === origin;
  });
}
