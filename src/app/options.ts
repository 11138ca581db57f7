import { statSync } from 'node:fs';
import path from 'node:path';
import type { Context, Middleware } from 'koa';
import type { DependencyContainer } from 'tsyringe';
import type { DataSource } from 'typeorm';
import type { StorageDisk } from '../adapters/files/disk';
import type { Limits } from '../adapters/koa/body/limits';
import type { Logger } from '../adapters/koa/response/error-log';
import type { SessionOptions } from '../adapters/koa/session/session-types';
import { readsSession } from '../adapters/koa/session/session-user';
import { type Rule, validOptions } from '../diagnostics/check-options';
import type { Mistake, Mistakes } from '../diagnostics/mistakes';
import type { Class } from '../inheritance/class';
import type { MailOptions } from '../mail/mail-setup';
import type { ContextSource } from '../routing/plan/plan';
import { APP_RULES, SESSION_RULES } from './option-rules';

/** What `createApp()` takes. */
export interface AppOptions {
  /** The classes with a `@Controller`. Their order does not matter. */
  readonly controllers: readonly Class[];
  /** If `createApp()` has to initialise it, `app.close()` destroys it. */
  readonly dataSource?: DataSource;
  /** One or more folders, relative to the working directory. Earlier folders win. */
  readonly templates?: string | readonly string[];
  /** A folder to serve under `/static`, or under `path`. Templates get its URLs from `asset()`. */
  readonly static?: string | { readonly folder: string; readonly path?: string };
  /** Where uploaded files are kept: a folder, or a flydrive disk. The default is `'uploads'`. */
  readonly storage?: string | StorageDisk;
  /** The default is tsyringe's global container. */
  readonly container?: DependencyContainer;
  /** Runs for every request, before its route is matched. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each has state of its own type
  readonly middleware?: readonly Middleware<any, any>[];
  /** Context for every template: an object, a function of the request, or a list of those. */
  readonly context?: ContextSource | readonly ContextSource[];
  /** An IANA name. The default is `'UTC'`. */
  readonly timeZone?: string;
  /** Returns the current time. Replace it in tests. */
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
  /** How mail is sent, and from whom. */
  readonly mail?: MailOptions;
  /** The site's public address, such as `'https://example.com'`. Links in mail start with it. */
  readonly siteUrl?: string;
  /** An ioredis or node-redis client, through which instances of the app share rate limits. */
  readonly redis?: object;
  /** How much a request may send. */
  readonly limits?: Partial<Limits>;
  /** How many proxies in front of the app to trust for `X-Forwarded-*`. `true` means one. */
  readonly proxy?: boolean | number;
  /** Headers for every response. `false` leaves out one of the defaults. */
  readonly headers?: Readonly<Record<string, string | false>>;
  /** Receives each server error, with the route's name and the request's id. */
  readonly logger?: Logger;
  /** A path such as `'/health'`. It answers 200 if the database responds, and 503 if not. */
  readonly health?: string;
  /** Seconds without a reply from the database before a 503. The default is 3; 0 is no limit. */
  readonly outageSeconds?: number;
  /**
   * The default is `NODE_ENV`. In `'production'` templates are compiled only once. In
   * `'development'` error pages show stack traces and source code.
   */
  readonly env?: string;
  /**
   * Also refuses to start for likely mistakes, such as a misspelt hook, and fails a request whose
   * template prints a promise or `[object Object]`.
   */
  readonly strict?: boolean;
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
