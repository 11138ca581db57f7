import type { Context } from 'koa';
import { mountPrefix } from '../adapters/koa/request/site-urls';
import { type RenderErrorPage, reportError } from '../adapters/koa/response/error-response';
import { announceRender } from '../adapters/koa/response/render-event';
import type { UrlFunction } from '../decorators/request-view';
import type { Mistakes } from '../diagnostics/mistakes';
import { messageOf } from '../diagnostics/suggestion';
import { DatabaseUnavailable } from '../responses/database-unavailable';
import type { AppServices } from '../routing/plan/app-services';
import { appContext } from '../routing/rendering/context';

const GENERAL_PAGE = 'errors/error';
const CHECKED_STATUSES = [400, 401, 403, 404, 405, 409, 413, 422, 429, 500, 503];

/** Renders `errors/404` and the like, or else `errors/error`. */
export function errorPageRenderer(app: AppServices): RenderErrorPage {
  const fixed = { ...app, context: app.context.filter((source) => typeof source !== 'function') };

  async function contextFor(ctx: Context, status: number, error: Error): Promise<object> {
    const url: UrlFunction = (...args) => mountPrefix(ctx) + app.urls.make(...args);
    const withoutFunctions = async (): Promise<object> => ({
      messages: [],
      ...(await appContext(fixed, ctx, url)),
    });
    // Context functions may run queries, which would wait for the database a second time.
    if (error instanceof DatabaseUnavailable) return withoutFunctions();
    try {
      // If no route matched, the user has not been loaded yet, and the layout may show them.
      if (app.user && status < 500 && !('user' in ctx.state)) ctx.state.user = await app.user(ctx);
      return await appContext(app, ctx, url);
    } catch (failure) {
      // Do not report the same error twice: it is often the one that this page is for.
      const isNews = messageOf(failure) !== error.message;
      if (isNews && (failure as { expose?: unknown } | null)?.expose !== true)
        reportError(ctx, failure);
      return withoutFunctions();
    }
  }

  return async (ctx, problem, error) => {
    const requestId = problem.status >= 500 ? ctx.requestId : undefined;
    const context = { ...(await contextFor(ctx, problem.status, error)), ...problem, requestId };
    const page = app.templates.load([`errors/${problem.status}`, GENERAL_PAGE]);
    announceRender(ctx, page.name, context);
    return page.render(context);
  };
}

export function checkErrorPages({ templates }: AppServices, mistakes: Mistakes): void {
  const check = (...names: string[]): unknown =>
    mistakes.attempt('The app', undefined, () => templates.check([...names, GENERAL_PAGE]));
  if (check()) for (const status of CHECKED_STATUSES) check(`errors/${status}`);
}
