import type { RenderErrorPage } from '../adapters/koa/error-response';
import { mountPrefix } from '../adapters/koa/locations';
import { announceRender } from '../adapters/koa/render-event';
import type { UrlFunction } from '../decorators/request-view';
import type { Mistakes } from '../diagnostics/mistakes';
import type { AppServices } from './app-services';
import { appContext } from './build-context';

const GENERAL_PAGE = 'errors/error';
const CHECKED_STATUSES = [400, 401, 403, 404, 405, 409, 413, 422, 429, 500, 503];

/** Renders `errors/404` and the like, or else `errors/error`. */
export function errorPageRenderer(app: AppServices): RenderErrorPage {
  return async (ctx, problem) => {
    const url: UrlFunction = (...args) => mountPrefix(ctx) + app.urls.make(...args);
    const context = { ...(await appContext(app, ctx, url)), ...problem };
    const page = app.templates.load([`errors/${problem.status}`, GENERAL_PAGE]);
    announceRender(ctx, page.name, context);
    return page.render(context);
  };
}

export function checkErrorPages({ templates }: AppServices, mistakes: Mistakes): void {
  const general = mistakes.attempt('The app', undefined, () => templates.check([GENERAL_PAGE]));
  if (!general) return;
  for (const status of CHECKED_STATUSES) {
    mistakes.attempt('The app', undefined, () =>
      templates.check([`errors/${status}`, GENERAL_PAGE]),
    );
  }
}
