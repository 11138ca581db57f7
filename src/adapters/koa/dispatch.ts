import type { Context, Middleware, Next } from 'koa';
import { HttpError, NotFound } from '../../responses/http-error';
import { type RenderErrorPage, writeError } from './error-response';
import { mountPrefix, onThisSite } from './locations';
import { isAnswered, writeRedirect } from './response-writer';
import type { Match, RouteTable } from './route-table';

const ALLOW_ORDER = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

export interface Dispatch<Route> {
  readonly table: RouteTable<Route>;
  /** The user's own, which runs for every request before it is matched. */
  readonly middleware: readonly Middleware[];
  readonly run: (match: Match<Route>, ctx: Context) => Promise<void>;
  readonly renderErrorPage: RenderErrorPage;
  /** Whether the request belongs to an outer app, which answers for what no route here takes. */
  readonly isMounted: (ctx: Context) => boolean;
}

/** An app's middleware: error handling, then the user's own, then the routes. */
export function dispatchMiddleware<Route>(dispatch: Dispatch<Route>): Middleware[] {
  const { table, run, renderErrorPage, isMounted } = dispatch;
  const handedOn = new WeakSet<Context>();

  const handleErrors: Middleware = (ctx, next) =>
    next().catch((error: unknown) => {
      if (handedOn.has(ctx)) throw error;
      return writeError(ctx, error, renderErrorPage);
    });

  const route: Middleware = (ctx, next) => {
    const match = table.match(ctx.method, ctx.path);
    return match ? run(match, ctx) : unmatched(ctx, next);
  };

  async function unmatched(ctx: Context, next: Next): Promise<void> {
    if (isMounted(ctx)) handedOn.add(ctx);
    await next();
    if (ctx.status !== 404 || isAnswered(ctx)) return;

    const verbs = table.verbsAt(ctx.path);
    if (verbs.size > 0) return answerOtherVerb(ctx, verbs);
    const otherForm = ctx.path.endsWith('/') ? ctx.path.slice(0, -1) : `${ctx.path}/`;
    if (!otherForm.includes('//') && table.verbsAt(otherForm).size > 0) {
      return writeRedirect(ctx, onThisSite(mountPrefix(ctx) + otherForm) + ctx.search, 308);
    }
    if (!isMounted(ctx)) await writeError(ctx, new NotFound(), renderErrorPage);
  }

  async function answerOtherVerb(ctx: Context, verbs: Set<string>): Promise<void> {
    if (verbs.has('GET')) verbs.add('HEAD');
    verbs.add('OPTIONS');
    ctx.set('Allow', ALLOW_ORDER.filter((verb) => verbs.has(verb)).join(', '));
    if (ctx.method === 'OPTIONS') ctx.status = 204;
    else await writeError(ctx, new HttpError(405), renderErrorPage);
  }

  return [handleErrors, ...dispatch.middleware, route];
}
