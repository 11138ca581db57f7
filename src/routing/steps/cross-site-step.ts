import { hidesOrigin, isCrossSite, isUnsafe } from '../../adapters/koa/request/cross-site';
import { reportError } from '../../adapters/koa/response/error-response';
import { crossSiteAllowances } from '../../decorators/access';
import { Forbidden } from '../../responses/http-error';
import { type Endpoint, nearestOnRoute } from '../endpoints/endpoint';
import type { AppServices, Exchange, Step } from '../plan/plan';
import { takesBody } from './body-step';

const HIDDEN_ORIGIN =
  'The browser did not say which site sent this request ("Origin: null"). ' +
  'Over plain HTTP, that happens on a page that has "Referrer-Policy: no-referrer".';
const REMEDY =
  "That is helmet's default, and it makes the app's own forms get a 403. Serve the app over " +
  'HTTPS, or use the policy "same-origin": helmet({ referrerPolicy: { policy: \'same-origin\' } }).';

/** Any client can send such a request, so each app reports only its first. */
const warned = new WeakSet<AppServices>();

/** The cross-site check, on a route with an unsafe verb that has not opted out. */
export function crossSiteSteps(app: AppServices, endpoint: Endpoint): Step[] {
  // Not the links: one class must not open the routes that another hangs from it.
  if (nearestOnRoute(crossSiteAllowances, endpoint) || !takesBody(endpoint)) return [];

  const trusted = new Set(app.trustedOrigins);
  function run({ ctx }: Exchange): boolean {
    if (!isUnsafe(ctx) || !isCrossSite(ctx, trusted)) return false;
    if (!hidesOrigin(ctx)) throw new Forbidden('This request was sent by a page of another site.');
    if (!warned.has(app)) {
      warned.add(app);
      reportError(ctx, new Error(`${HIDDEN_ORIGIN} ${REMEDY}`));
    }
    throw new Forbidden(HIDDEN_ORIGIN);
  }
  return [{ kind: 'guard', label: 'the cross-site check', run }];
}
