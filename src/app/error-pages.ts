import { distance } from 'fastest-levenshtein';
import type { Context } from 'koa';
import { mountPrefix } from '../adapters/koa/request/site-urls';
import { causesOf } from '../adapters/koa/response/error-log';
import { type RenderErrorPage, reportError } from '../adapters/koa/response/error-response';
import { announceRender } from '../adapters/koa/response/response-writer';
import type { PathForm } from '../adapters/koa/router/path-pattern';
import type { UrlFunction } from '../decorators/request-view';
import { reportOn } from '../diagnostics/error-report';
import { messageOf, type Mistakes } from '../diagnostics/mistakes';
import { DatabaseUnavailable } from '../responses/http-error';
import type { AppServices, Plan } from '../routing/plan/plan';
import { describeRoute } from '../routing/plan/route-description';
import { stylesheetUrl } from '../routing/rendering/built-in-styles';
import { appContext } from '../routing/rendering/context';
import { hintFor } from './error-hints';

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
    const errorStylesheetUrl = stylesheetUrl(app.templates, ctx, 'error.css');
    const shared = await contextFor(ctx, problem.status, error);
    const context = { errorStylesheetUrl, ...shared, ...problem, requestId };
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

const NEAR_ROUTES = 8;

/** Adds the debugging pages: a stack trace for a 5xx, and similar routes for an unknown URL. */
export function withDevelopmentPages(
  renderOrdinary: RenderErrorPage,
  { templates, database }: AppServices,
  plans: readonly Plan[],
  templateFolders: readonly string[],
): RenderErrorPage {
  return async (ctx, problem, error) => {
    const { method, path, routeName, requestId } = ctx;
    const errorStylesheetUrl = stylesheetUrl(templates, ctx, 'debug.css');
    const prefix = mountPrefix(ctx);
    const request = { ...problem, method, path, requestId, prefix, errorStylesheetUrl };
    if (problem.status >= 500) {
      const named = plans.filter(({ endpoint }) => endpoint.name === routeName);
      const plan = named.find(({ endpoint }) => endpoint.verbs.some((verb) => verb === method));
      const [route] = (plan ? [plan] : named).map(describeRoute);
      const errors = [];
      for (const cause of causesOf(error)) {
        const report = reportOn(cause);
        const hint =
          database.isPresent &&
          (await hintFor(cause, report, database.dataSource, templateFolders));
        errors.push({ ...report, hint });
      }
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

const LONGEST_PATH = 300;

/** Sorts the routes by their similarity to `path`, most similar first. */
function byNearness(plans: readonly Plan[], path: string): Plan[] {
  const segments = path.slice(0, LONGEST_PATH).toLowerCase().split('/').filter(Boolean);
  const costOf = ({ endpoint }: Plan): number =>
    Math.min(...endpoint.pattern.forms.map((form) => cost(segments, segmentsOf(form))));
  return plans
    .map((plan) => ({ plan, cost: costOf(plan) }))
    .sort((a, b) => a.cost - b.cost)
    .map(({ plan }) => plan);
}

/** `undefined` stands for a segment with a parameter in it. */
function segmentsOf({ parts }: PathForm): (string | undefined)[] {
  const spelled = parts.map((part) => (part.type === 'text' ? part.value : '<')).join('');
  const segments = spelled.toLowerCase().split('/').filter(Boolean);
  return segments.map((segment) => (segment.includes('<') ? undefined : segment));
}

/** Edit distance by segments. A parameter matches anything, but costs more than an exact word. */
function cost(typed: readonly string[], route: readonly (string | undefined)[]): number {
  let row = Array.from({ length: route.length + 1 }, (_, index) => index);
  for (const segment of typed) {
    const above = row;
    row = [(above[0] ?? 0) + 1];
    route.forEach((word, index) => {
      const change = word
        ? (2 * distance(segment, word)) / Math.max(segment.length, word.length)
        : 0.5;
      const skip = Math.min(above[index + 1] ?? 0, row[index] ?? 0) + 1;
      row.push(Math.min(skip, (above[index] ?? 0) + change));
    });
  }
  return row[route.length] ?? 0;
}
