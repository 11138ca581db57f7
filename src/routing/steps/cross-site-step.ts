import { isCrossSite, isUnsafe } from '../../adapters/koa/request/cross-site';
import { crossSiteAllowances } from '../../decorators/access';
import { Forbidden } from '../../responses/http-error';
import { type Endpoint, nearestOnRoute } from '../endpoints/endpoint';
import type { AppServices, Exchange, Step } from '../plan/plan';
import { takesBody } from './body-step';

/** The cross-site check, on a route with an unsafe verb that has not opted out. */
export function crossSiteSteps(app: AppServices, endpoint: Endpoint): Step[] {
  // Not the links: one class must not open the routes that another hangs from it.
  if (nearestOnRoute(crossSiteAllowances, endpoint) || !takesBody(endpoint)) return [];

  const trusted = new Set(app.trustedOrigins);
  function run({ ctx }: Exchange): boolean {
    if (!isUnsafe(ctx) || !isCrossSite(ctx, trusted)) return false;
    throw new Forbidden('This request was sent by a page of another site.');
  }
  return [{ kind: 'guard', label: 'the cross-site check', run }];
}
