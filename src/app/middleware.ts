import type Koa from 'koa';
import type { Context } from 'koa';
import { uploadsMiddleware } from '../adapters/files/send-stored';
import { staticMiddleware } from '../adapters/files/serve-static';
import { limitsOfApps } from '../adapters/koa/body/load-body';
import { dispatchMiddleware } from '../adapters/koa/dispatch';
import { HealthCheck } from '../adapters/koa/health-check';
import { OuterMiddleware } from '../adapters/koa/outer-middleware';
import { DefaultHeaders } from '../adapters/koa/response/default-headers';
import { logErrors } from '../adapters/koa/response/error-log';
import { asError, writeError } from '../adapters/koa/response/error-response';
import type { Match, RouteTable } from '../adapters/koa/router/route-table';
import type { FlashMessages } from '../adapters/koa/session/flash';
import { Sessions } from '../adapters/koa/session/sessions';
import { watchForOutages } from '../adapters/typeorm/operations/outage-watch';
import { databasePing } from '../adapters/typeorm/operations/ping';
import { DatabaseUnavailable } from '../responses/http-error';
import type { AppServices, Plan } from '../routing/plan/plan';
import { stylesheetMiddleware } from '../routing/rendering/built-in-styles';
import { runPlan } from '../routing/steps/run-steps';
import { errorPageRenderer, withDevelopmentPages } from './error-pages';
import type { AppOptions } from './options';

export interface CompiledApp {
  readonly options: AppOptions;
  readonly services: AppServices;
  readonly table: RouteTable<Plan>;
  readonly plans: readonly Plan[];
  readonly messages: FlashMessages;
  readonly templateFolders: readonly string[];
  /** The `env` option or `NODE_ENV`. Unlike `koa.env`, it does not default to 'development'. */
  readonly env: string | undefined;
}

/** Installs the outer middleware, then the user's middleware, then files, then the router. */
export function handleRequests(koa: Koa, compiled: CompiledApp): void {
  const { options, services, table, messages } = compiled;
  const { health } = options;
  const outer = new OuterMiddleware({
    koa,
    headers: new DefaultHeaders(options.headers),
    health: health ? new HealthCheck(health, databasePing(services.database)) : undefined,
    sessions: options.keys && new Sessions(koa, options.session, options.user !== undefined),
    messages,
    maxQueryFields: services.limits.fields,
    answerError: errorHandler(compiled),
  });
  const run = (match: Match<Plan>, ctx: Context): Promise<void> => {
    ctx.routeName = match.route.endpoint.name;
    return runPlan(match, ctx);
  };

  limitsOfApps.set(koa, services.limits);
  logErrors(koa, options.logger);
  koa.use(outer.middleware);
  for (const each of options.middleware ?? []) koa.use(each);
  if (services.assets) koa.use(staticMiddleware(services.assets));
  koa.use(stylesheetMiddleware(services.templates));
  if (services.storage.isUsed) koa.use(uploadsMiddleware(services.storage));
  koa.use(dispatchMiddleware(table, outer, run));
}

function errorHandler(compiled: CompiledApp): (ctx: Context, thrown: unknown) => Promise<void> {
  const { options, services, plans, env, templateFolders } = compiled;
  const outages = watchForOutages(services.database, options.outageSeconds ?? 3);
  const ordinary = errorPageRenderer(services);
  const render =
    env === 'development'
      ? withDevelopmentPages(ordinary, services, plans, templateFolders)
      : ordinary;
  return (ctx, thrown) => {
    const error = asError(thrown);
    const isOutage = !('expose' in error) && outages?.explains(error);
    return writeError(ctx, isOutage ? new DatabaseUnavailable(error) : error, render);
  };
}
