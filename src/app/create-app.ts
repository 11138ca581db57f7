import type { Server } from 'node:http';
import Koa from 'koa';
import { container as globalContainer } from 'tsyringe';
import { DEFAULT_LIMITS } from '../adapters/koa/body/limits';
import { RouteTable } from '../adapters/koa/router/route-table';
import { FlashMessages } from '../adapters/koa/session/flash';
import { middlewareUser, prepareUser } from '../adapters/koa/session/session-user';
import { pugEngine, strictPugEngine } from '../adapters/pug/pug-engine';
import { Database } from '../adapters/typeorm/database';
import { dataProvision } from '../adapters/typeorm/injectables';
import { DependencyCheck } from '../container/dependency-check';
import { appProvisions } from '../container/provision';
import { Scope } from '../container/scope';
import { internalsOf } from '../container/tsyringe-internals';
import type { UrlFunction } from '../decorators/request-view';
import { Mistakes } from '../diagnostics/mistakes';
import { mailerProvision, openOutbox } from '../mail/mail-setup';
import { Mailer } from '../mail/mailer';
import { compileRoutes } from '../routing/compile/compile-routes';
import type { AppServices, Plan } from '../routing/plan/plan';
import { describeRoute, type RouteDescription } from '../routing/plan/route-description';
import { Urls } from '../routing/urls/urls';
import { TemplateFolders } from '../templates/template-folders';
import { TemplateLibrary } from '../templates/template-library';
import { checkDescriptions } from './check-descriptions';
import { pendingNotice } from './error-hints';
import { checkErrorPages } from './error-pages';
import { staticFolderOf } from './file-options';
import { handleRequests } from './middleware';
import { type AppOptions, checkedOptions, templateFoldersOf } from './options';
import { serve, type ServeOptions } from './serve';
import { storageOf } from './storage-option';
import type * as Strict from './strict/strict-checks';

/** A Koa application that serves controllers. */
export interface HeirloomApp extends Koa {
  /** Returns a route's URL. Pass its parameters, or entities under their bound names. */
  readonly url: UrlFunction;
  /** Sends mail from outside a request, as in a script. */
  readonly mailer: Mailer;
  /** Describes the steps of every route, or of the routes that match `path`. */
  routes(path?: string): RouteDescription[];
  /**
   * Listens, and resolves once it does. On SIGTERM or SIGINT it lets requests finish, disposes
   * services, destroys the data source and exits the process.
   */
  serve(options?: ServeOptions): Promise<Server>;
  /** Waits for mail that is on its way. Destroys the data source, if `createApp()` initialised it. */
  close(): Promise<void>;
}

/**
 * Checks and compiles the controllers, and returns a Koa app that serves them. Rejects with a
 * `StartupError` that lists every mistake.
 * @example
 * const app = await createApp({ controllers: [], dataSource, templates: 'templates' });
 * await app.serve({ port: 3000 });
 */
export async function createApp(given: AppOptions): Promise<HeirloomApp> {
  const mistakes = new Mistakes();
  const options = checkedOptions(given, mistakes);
  const database = new Database(options.dataSource);
  await database.open();
  try {
    return await assemble(options, database, mistakes);
  } catch (error) {
    await database.close();
    throw error;
  }
}

async function assemble(
  options: AppOptions,
  database: Database,
  mistakes: Mistakes,
): Promise<HeirloomApp> {
  const env = options.env ?? process.env.NODE_ENV;
  const container = internalsOf(options.container ?? globalContainer);
  const provisions = appProvisions(container, (token) =>
    token === Mailer && !container.isRegistered(token, true)
      ? mailerProvision(services)
      : dataProvision(database, token),
  );
  const folders = new TemplateFolders(templateFoldersOf(options, mistakes));
  const engine = options.strict ? strictPugEngine : pugEngine;
  const table = new RouteTable<Plan>();
  const proxies = Number(options.proxy ?? 0);
  const keys = options.keys && [...options.keys];
  const koa = new Koa({ env, keys, proxy: proxies > 0, maxIpsCount: proxies });
  const messages = new FlashMessages(koa);
  const templates = new TemplateLibrary(folders, engine, env === 'production');
  const url: UrlFunction = (target, values, more) => services.urls.make(target, values, more);
  const outbox = openOutbox(options, env === 'production', koa, mistakes);
  const services: AppServices = {
    database,
    templates,
    assets: staticFolderOf(options, env === 'production', mistakes),
    storage: storageOf(options, database, mistakes),
    urls: new Urls(table),
    scope: new Scope(container, provisions),
    context: [messages.context, options.context ?? []].flat(),
    timeZone: options.timeZone ?? 'UTC',
    now: options.now ?? (() => new Date()),
    user: prepareUser(koa, database, options.user, mistakes),
    middlewareUser: middlewareUser(database),
    loginUrl: options.loginUrl,
    trustedOrigins: options.trustedOrigins ?? [],
    redis: options.redis,
    keys,
    outbox,
    mailer: new Mailer(outbox, templates, url),
    limits: { ...DEFAULT_LIMITS, ...options.limits },
  };

  checkDescriptions(database, mistakes);
  const dependencies = new DependencyCheck(container, provisions, mistakes);
  const plans = compileRoutes(options.controllers, {
    app: services,
    table,
    dependencies,
    mistakes,
  });
  checkErrorPages(services, mistakes);
  checkHealthPath(options.health, plans, mistakes);
  const warn = (text: string): void => logWarning(options, text);
  if (options.strict) {
    const isProduction = env === 'production';
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest cannot run import()
    const { runStrictChecks } = require('./strict/strict-checks') as typeof Strict;
    const subject = { services, plans, templateFolders: folders.own, isProduction, options, warn };
    await runStrictChecks(subject, mistakes);
  }
  mistakes.throwIfAny();
  const pending = options.dataSource && (await pendingNotice(options.dataSource));
  if (pending) warn(pending);

  handleRequests(koa, {
    options,
    services,
    table,
    plans,
    messages,
    env,
    templateFolders: folders.own,
  });

  return Object.assign(koa, {
    url,
    mailer: services.mailer,
    routes: (path?: string) =>
      (path === undefined ? plans : table.routesAt(path)).map(describeRoute),
    serve: (how?: ServeOptions) => serve(koa, services, how),
    close: () => outbox.close().then(() => database.close()),
  });
}

function logWarning({ logger }: AppOptions, notice: string): void {
  const own = logger as Partial<Pick<Console, 'warn'>> | undefined;
  if (own?.warn) own.warn({}, notice);
  else console.warn(`Warning: ${notice}`);
}

function checkHealthPath(
  path: string | undefined,
  plans: readonly Plan[],
  mistakes: Mistakes,
): void {
  for (const { endpoint } of plans) {
    if (endpoint.pattern.source !== path || !endpoint.verbs.includes('GET')) continue;
    const problem = `${endpoint.name} answers at ${path}, as does createApp({ health }).`;
    mistakes.add('invalid-option', problem, 'Move one of them to another path.', endpoint.site);
  }
}
