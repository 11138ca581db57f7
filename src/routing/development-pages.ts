import { causesOf } from '../adapters/koa/error-log';
import type { RenderErrorPage } from '../adapters/koa/error-response';
import { mountPrefix } from '../adapters/koa/locations';
import { reportOn } from '../diagnostics/error-report';
import type { AppServices } from './app-services';
import { byNearness } from './near-routes';
import type { Plan } from './plan';
import { describeRoute } from './route-description';

const NEAR_ROUTES = 8;

/** Shows the inside of a server error, and the routes near a path that has none. */
export function withDevelopmentPages(
  renderOrdinary: RenderErrorPage,
  { templates }: AppServices,
  plans: readonly Plan[],
): RenderErrorPage {
  return async (ctx, problem, error) => {
    const { method, path, routeName, requestId } = ctx;
    const request = { ...problem, method, path, requestId, prefix: mountPrefix(ctx) };
    if (problem.status >= 500) {
      const named = plans.filter(({ endpoint }) => endpoint.name === routeName);
      const plan = named.find(({ endpoint }) => endpoint.verbs.some((verb) => verb === method));
      const [route] = (plan ? [plan] : named).map(describeRoute);
      const errors = causesOf(error).map(reportOn);
      return templates.load(['errors/development/error']).render({ ...request, errors, route });
    }
    if (problem.status !== 404 || routeName !== undefined) {
      return renderOrdinary(ctx, problem, error);
    }
    const routes = byNearness(plans, path)
      .slice(0, NEAR_ROUTES)
      .map(({ endpoint }) => endpoint);
    const context = { ...request, routes, total: plans.length };
    return templates.load(['errors/development/no-route']).render(context);
  };
}
