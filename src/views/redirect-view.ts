import { withQuery } from '../adapters/koa/request/site-urls';
import { redirections, type RedirectOptions } from '../decorators/output/redirect';
import { ANYTHING, requireValidOptions } from '../diagnostics/check-options';
import type { Awaitable } from '../language/awaitable';
import { HttpError } from '../responses/http-error';
import { redirect, type Reply } from '../responses/reply';
import { prepareRoutes } from '../routing/plan/route-builder';
import { compileTarget } from './base/url-target';
import { View } from './base/view';

/**
 * Answers every verb with a redirect to the target of its `@Redirect`, or 410 if it has none.
 * @example
 * @Controller('/posts/:slug')
 * @Redirect({ to: '/articles/:slug', permanent: true })
 * class OldPost extends RedirectView {}
 */
export class RedirectView extends View {
  /** Returns the target without the request's query string. With no target, the answer is 410. */
  getRedirectUrl(): Awaitable<string | null | undefined> {
    return redirectionOf(this).target?.(this);
  }

  async handle(): Promise<Reply> {
    const { permanent, keepQuery } = redirectionOf(this);
    const url = await this.getRedirectUrl();
    if (!url) throw new HttpError(410);
    const target = keepQuery ? withQuery(url, this.ctx.querystring) : url;
    // Not a 303: nothing has been done here, so a PUT or DELETE has to be repeated at the target.
    return redirect(target, permanent ? 301 : 302);
  }
}

const RULES = { to: ANYTHING, permanent: ANYTHING, keepQuery: ANYTHING };

const redirectionOf = prepareRoutes(RedirectView, (route) => {
  const options = redirections
    .on(route.endpoint.controller)
    .reduce<RedirectOptions>((merged, { value }) => ({ ...merged, ...value }), {});
  requireValidOptions('@Redirect', options, RULES);
  return { ...options, target: options.to ? compileTarget(route, options.to) : undefined };
});
