import type { Context } from 'koa';
import type { Limits } from '../../adapters/koa/body/limits';
import type { Database } from '../../adapters/typeorm/database';
import type { Scope } from '../../container/scope';
import type { Awaitable } from '../../language/awaitable';
import type { TemplateLibrary } from '../../templates/template-library';
import type { Urls } from '../urls/urls';

/** Context for every template: fixed values, or a function of the request that gives some. */
export type ContextSource =
  ((ctx: Context) => Awaitable<object | undefined>) | Readonly<Record<string, unknown>>;

/** All that the plans of one app share. */
export interface AppServices {
  readonly database: Database;
  readonly templates: TemplateLibrary;
  readonly urls: Urls;
  /** The scope that builds singletons, and opens one for each request. */
  readonly scope: Scope;
  readonly context: readonly ContextSource[];
  readonly timeZone: string;
  readonly now: () => Date;
  readonly user: ((ctx: Context) => unknown) | undefined;
  readonly loginUrl: string | undefined;
  readonly trustedOrigins: readonly string[];
  readonly redis: object | undefined;
  readonly limits: Limits;
}
