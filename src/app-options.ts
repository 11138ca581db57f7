import { statSync } from 'node:fs';
import path from 'node:path';
import type { Context, Middleware } from 'koa';
import type { DependencyContainer } from 'tsyringe';
import type { DataSource } from 'typeorm';
import { DEFAULT_LIMITS, type Limits } from './adapters/koa/limits';
import type { Mistakes } from './diagnostics/mistakes';
import { didYouMean, quoteAll } from './diagnostics/suggestion';
import type { Class } from './inheritance/class';
import type { ContextSource } from './routing/app-services';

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
  /** Secrets that sign cookies, the newest first. */
  readonly keys?: readonly string[];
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
  /** The default is `NODE_ENV`. In `'production'`, templates are compiled only once. */
  readonly env?: string;
}

interface Rule {
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
}

const isString = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null;
const listOf =
  (accepts: Rule['accepts']): Rule['accepts'] =>
  (value) =>
    Array.isArray(value) && value.every(accepts);
const oneOrMore =
  (accepts: Rule['accepts']): Rule['accepts'] =>
  (value) =>
    [value].flat().every(accepts);
const having =
  (member: string): Rule['accepts'] =>
  (value) =>
    isObject(value) && member in (value as object);

const RULES: Readonly<Record<keyof AppOptions, Rule>> = {
  controllers: { expected: 'a list of classes', accepts: Array.isArray },
  dataSource: { expected: "TypeORM's DataSource", accepts: having('initialize') },
  templates: { expected: 'a folder or a list of folders', accepts: oneOrMore(isString) },
  container: { expected: 'a tsyringe container', accepts: having('createChildContainer') },
  middleware: { expected: 'a list of Koa middleware', accepts: listOf(isFunction) },
  context: {
    expected: 'an object, a function or a list of those',
    accepts: oneOrMore((value) => isObject(value) || isFunction(value)),
  },
  timeZone: { expected: "an IANA name such as 'Europe/Lisbon'", accepts: isTimeZone },
  now: { expected: 'a function that returns a Date', accepts: isFunction },
  keys: { expected: 'a list of secrets, none of them empty', accepts: listOf(isString) },
  user: { expected: 'a function of the request', accepts: isFunction },
  loginUrl: { expected: "a URL such as '/login'", accepts: isString },
  trustedOrigins: {
    expected: "a list of origins such as 'https://example.com', with no path",
    accepts: listOf(isOrigin),
  },
  redis: { expected: 'an ioredis or node-redis client', accepts: having('multi') },
  limits: {
    expected: `whole numbers for any of ${quoteAll(Object.keys(DEFAULT_LIMITS))}`,
    accepts: areLimits,
  },
  env: { expected: "a name such as 'production'", accepts: isString },
};

/** The options that are sound. The others are reported, and left out so that checking can go on. */
export function checkedOptions(given: AppOptions, mistakes: Mistakes): AppOptions {
  const known = Object.keys(RULES);
  const entries: [string, unknown][] = Object.entries({ ...given, controllers: given.controllers });
  const sound = entries.filter(([name, value]) => {
    if (!known.includes(name)) {
      const remedy = didYouMean(name, known) ?? `It has ${quoteAll(known)}.`;
      mistakes.add('invalid-option', `createApp() has no option "${name}".`, remedy);
      return false;
    }
    const { accepts, expected } = RULES[name as keyof AppOptions];
    if ((value === undefined && name !== 'controllers') || accepts(value)) return true;
    const shown = name === 'timeZone' && typeof value === 'string' ? ` ("${value}")` : '';
    const problem = `The option "${name}"${shown} of createApp() is not valid.`;
    mistakes.add('invalid-option', problem, `Pass ${expected}.`);
    return false;
  });
  return { controllers: [], ...Object.fromEntries(sound) };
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

function isTimeZone(value: unknown): boolean {
  try {
    return typeof value === 'string' && Boolean(new Intl.DateTimeFormat('en', { timeZone: value }));
  } catch {
    return false;
  }
}

function isOrigin(value: unknown): boolean {
  return typeof value === 'string' && URL.canParse(value) && new URL(value).origin === value;
}

function areLimits(value: unknown): boolean {
  const isLimit = ([name, limit]: [string, unknown]): boolean =>
    Object.hasOwn(DEFAULT_LIMITS, name) && Number.isSafeInteger(limit) && (limit as number) >= 0;
  return isObject(value) && Object.entries(value as object).every(isLimit);
}
