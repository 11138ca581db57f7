import { statSync } from 'node:fs';
import path from 'node:path';
import type { Context, Middleware } from 'koa';
import type { DependencyContainer } from 'tsyringe';
import type { DataSource } from 'typeorm';
import type { Limits } from '../adapters/koa/body/limits';
import type { Logger } from '../adapters/koa/response/error-log';
import { readsSession } from '../adapters/koa/session/login';
import type { SessionOptions } from '../adapters/koa/session/session-types';
import { type Rule, validOptions } from '../diagnostics/check-options';
import type { Mistake, Mistakes } from '../diagnostics/mistakes';
import type { Class } from '../inheritance/class';
import type { ContextSource } from '../routing/plan/app-services';
import { APP_RULES, SESSION_RULES } from './option-rules';

/** What `createApp()` takes. */
export interface AppOptions {
  /** The classes with a `@Controller`. Their order does not matter. */
  readonly controllers: readonly Class[];
  /** Initialised if it is not yet, and then destroyed by `close()`. */
  readonly dataSource?: DataSource;
  /** A folder, or several of which earlier ones win. Relative to the working directory. */
  readonly templates?: string | readonly string[];
  /** The default is tsyringe's global container. */
  readonly container?: DependencyContainer;
  /** Runs for every request, before its route is matched. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each has state of its own type
  readonly middleware?: readonly Middleware<any, any>[];
  /** Context for every template: an object, a function of the request, or a list of those. */
  readonly context?: ContextSource | readonly ContextSource[];
  /** An IANA name. The default is `'UTC'`. */
  readonly timeZone?: string;
  /** The clock. */
  readonly now?: () => Date;
  /** Secrets that sign cookies, the newest first. They turn `ctx.session` on. */
  readonly keys?: readonly string[];
  /** The session's store, lifetime and cookie. */
  readonly session?: SessionOptions;
  /** Finds the signed-in user, who becomes `ctx.state.user`, and `user` in templates. */
  readonly user?: (ctx: Context) => unknown;
  /** Where `@LoginRequired` sends guests. Without it they get a 401. */
  readonly loginUrl?: string;
  /** Other origins whose pages may send unsafe requests here, such as `'https://example.com'`. */
  readonly trustedOrigins?: readonly string[];
  /** An ioredis or node-redis client, through which instances of the app share rate limits. */
  readonly redis?: object;
  /** How much a request may send. */
  readonly limits?: Partial<Limits>;
  /** How many proxies are in front of the app, whose `X-Forwarded-*` it believes. `true` is one. */
  readonly proxy?: boolean | number;
  /** Headers for every response. `false` leaves out one of the defaults. */
  readonly headers?: Readonly<Record<string, string | false>>;
  /** Is given each server error, with the route's name and the request's id. */
  readonly logger?: Logger;
  /** A path such as `'/health'`, which answers 200 while the database does, and otherwise 503. */
  readonly health?: string;
  /** How long a database server may be silent before requests get a 503. 3 by default; 0 is for ever. */
  readonly outageSeconds?: number;
  /**
   * The default is `NODE_ENV`. In `'production'` templates are compiled only once, and in
   * `'development'` error pages show the app's inside.
   */
  readonly env?: string;
}

/** Reports invalid options and returns the valid ones, so that the remaining checks can run. */
export function checkedOptions(given: AppOptions, mistakes: Mistakes): AppOptions {
  const rules: Readonly<Record<keyof AppOptions, Rule>> = APP_RULES;
  const report = ({ code, problem, remedy }: Mistake): void => mistakes.add(code, problem, remedy);
  const all = { ...given, controllers: given.controllers };
  const options = validOptions('createApp()', all, rules, report);
  if (given.keys === undefined && (options.session || readsSession(options.user))) {
    mistakes.add(
      'invalid-option',
      `createApp() has ${options.session ? '"session"' : 'a sessionUser()'}, but no "keys".`,
      'Pass keys: [secret], with a long random secret, to turn sessions on.',
    );
  }
  const session = validOptions(
    'createApp()',
    options.session ?? {},
    SESSION_RULES,
    report,
    'session.',
  );
  return { controllers: [], ...options, session };
}

/** The absolute paths of the app's template folders. */
export function templateFoldersOf({ templates = [] }: AppOptions, mistakes: Mistakes): string[] {
  const folders = [templates].flat().map((folder) => path.resolve(folder));
  for (const folder of folders) {
    if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) continue;
    mistakes.add(
      'invalid-option',
      `The template folder ${folder} does not exist.`,
      'Create it, or correct createApp({ templates }). A relative path starts at the working ' +
        'directory.',
    );
  }
  return folders;
}
