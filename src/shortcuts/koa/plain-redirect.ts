import Koa, { type Context } from 'koa';

/** A path that is the same once it is encoded as a URL, and once it is escaped as HTML. */
const PLAIN_PATH = /^\/[\w./?=~-]*$/;
/** What a browser sends: HTML first, with no weight, and not named again. */
const WANTS_HTML = /^text\/html(?:$|,(?!.*html))/i;

const { context, response } = new Koa();
const KOAS_OWN = {
  ofContext: Reflect.get(context, 'redirect'),
  ofResponse: Reflect.get(response, 'redirect'),
};

/**
 * A shortcut for `ctx.redirect()` to a plain path for a browser, which does not parse `Accept`.
 * Returns `false`, having done nothing, in any other case. The caller sets the status.
 */
export function redirectPlainly(ctx: Context, url: string): boolean {
  const { req, res, request, response } = ctx;
  if (!PLAIN_PATH.test(url) || !WANTS_HTML.test(req.headers.accept ?? '')) return false;
  // Middleware may have replaced the method, or what Koa takes the client to accept.
  const isKoas = ctx.redirect === KOAS_OWN.ofContext && response.redirect === KOAS_OWN.ofResponse;
  if (!isKoas || '_accept' in request || res.headersSent) return false;
  res.setHeader('Location', url);
  res.setHeader('Content-Type', 'text/html; charset=utf-8');
  response.body = `Redirecting to ${url}.`;
  return true;
}
