import type { Context, Middleware, Next } from 'koa';
import { HttpError, NotFound } from '../../responses/http-error';
import type { OuterMiddleware } from './outer-middleware';
import { mountPrefix, onThisSite } from './request/site-urls';
import { isAnswered, writeRedirect } from './response/response-writer';
import type { Match, RouteTable } from './router/route-table';

const ALLOW_ORDER = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

/** Runs the matching route. Without one, answers OPTIONS, 405, a trailing-slash redirect or 404. */
export function dispatchMiddleware<Route>(
  table: RouteTable<Route>,
  outer: OuterMiddleware,
  run: (match: Match<Route>, ctx: Context) => Promise<void>,
): Middleware {
  const { answerError } = outer.options;

  async function unmatched(ctx: Context, next: Next): Promise<void> {
    const isMounted = outer.isMounted(ctx);
    await (isMounted ? outer.passToOuterApp(ctx, next) : next());
    if (ctx.status !== 404 || isAnswered(ctx)) return;

    const verbs = table.verbsAt(ctx.path);
    if (verbs.size > 0) return answerOtherVerb(ctx, verbs);
    const otherForm = ctx.path.endsWith('/') ? ctx.path.slice(0, -1) : `${ctx.path}/`;
    if (!otherForm.includes('//') && table.verbsAt(otherForm).size > 0) {
      outer.restoreHeaders(ctx);
      return writeRedirect(ctx, onThisSite(mountPrefix(ctx) + otherForm) + ctx.search, 308);
    }
    if (!isMounted) await answerError(ctx, new NotFound());
  }

  async function answerOtherVerb(ctx: Context, verbs: Set<string>): Promise<void> {
    outer.restoreHeaders(ctx);
    if (verbs.has('GET')) verbs.add('HEAD');
    verbs.add('OPTIONS');
    ctx.set('Allow', ALLOW_ORDER.filter((verb) => verbs.has(verb)).join(', '));
    if (ctx.method === 'OPTIONS') ctx.status = 204;
    else await answerError(ctx, new HttpError(405));
  }

  return (ctx, next) => {
    const match = table.match(ctx.method, ctx.path);
    return match ? run(match, ctx) : unmatched(ctx, next);
  };
}
