import type { Context } from 'koa';
import type { EntityManager, EntityMetadata } from 'typeorm';
import type { StaticFolder } from '../../adapters/files/static-folder';
import type { Storage } from '../../adapters/files/storage';
import type { Limits } from '../../adapters/koa/body/limits';
import type { Params } from '../../adapters/koa/router/route-table';
import type { RouteTransaction } from '../../adapters/typeorm/connection/transaction';
import type { Database } from '../../adapters/typeorm/database';
import type { BaseQuery } from '../../adapters/typeorm/reading/base-query';
import type { UrlKey } from '../../adapters/typeorm/reading/find-one';
import { areKin } from '../../adapters/typeorm/schema/property-path';
import type { Scope } from '../../container/scope';
import type { BindingSpec } from '../../decorators/data/from-url';
import type { CallSite } from '../../diagnostics/call-site';
import type { Class } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import type { Mailer } from '../../mail/mailer';
import type { Outbox } from '../../mail/outbox';
import type { TemplateContext, TemplateOptions } from '../../templates/engine';
import type { TemplateLibrary } from '../../templates/template-library';
import type { Endpoint } from '../endpoints/endpoint';
import type { Urls } from '../urls/urls';

/** Context for every template: fixed values, or a function of the request that gives some. */
export type ContextSource =
  ((ctx: Context) => Awaitable<object | undefined>) | Readonly<Record<string, unknown>>;

/** All that the plans of one app share. */
export interface AppServices {
  readonly database: Database;
  readonly templates: TemplateLibrary;
  readonly assets: StaticFolder | undefined;
  readonly storage: Storage;
  readonly urls: Urls;
  /** The scope that builds singletons, and opens one for each request. */
  readonly scope: Scope;
  readonly context: readonly ContextSource[];
  readonly timeZone: string;
  readonly now: () => Date;
  readonly user: ((ctx: Context) => unknown) | undefined;
  /** Takes the place of `user` in an app that has a `BaseUser` and no such option. */
  readonly middlewareUser?: (ctx: Context) => unknown;
  readonly loginUrl: string | undefined;
  readonly trustedOrigins: readonly string[];
  readonly redis: object | undefined;
  readonly keys: readonly string[] | undefined;
  readonly outbox: Outbox;
  readonly mailer: Mailer;
  readonly limits: Limits;
}

/** Where a piece of a plan was declared. */
export interface Origin {
  readonly label: string;
  readonly owner?: Class;
  readonly site?: CallSite;
}

export type StepKind =
  | 'middleware'
  | 'user'
  | 'construct'
  | 'guard'
  | 'body'
  | 'transaction'
  | 'binding'
  | 'update'
  | 'link'
  | 'action';

/** A step that goes on with `false`, and gives `true` once it has written the response. */
export interface PlainStep extends Origin {
  readonly kind: StepKind;
  readonly run: (exchange: Exchange) => Awaitable<boolean>;
  readonly around?: undefined;
}

/** A step that wraps all those after it, as middleware does. */
export interface WrappingStep extends Origin {
  readonly kind: StepKind;
  readonly around: (exchange: Exchange, next: () => Promise<void>) => Promise<unknown>;
}

export type Step = PlainStep | WrappingStep;

/** One `@FromUrl` as it applies to one route. */
export interface RouteBinding extends Origin {
  readonly spec: BindingSpec;
  /** Where its value is kept in `Exchange.bound`. */
  readonly slot: number;
  /** The index of its controller in `Exchange.views`. */
  readonly view: number;
  /** None for a method's parameter. */
  readonly property: string | undefined;
  /** The column that `.model()` looks rows up by, and the rows that it looks in. */
  readonly key: UrlKey | undefined;
  readonly query: BaseQuery | undefined;
  /** The binding that `.within()` refers to. */
  readonly parent: RouteBinding | undefined;
}

/** The binding that is a row's parent: that of the `wanted` entity, named as the relation if one is. */
export function bindingOf(
  wanted: EntityMetadata,
  earlier: readonly RouteBinding[],
  within: string | undefined,
): RouteBinding | undefined {
  const kin = earlier.filter(({ key }) => key && areKin(key.entity, wanted));
  return kin.findLast(({ property }) => property === within) ?? kin.at(-1);
}

export interface TemplatePlan extends TemplateOptions, Origin {
  readonly names: readonly string[] | ((view: object) => Awaitable<string | readonly string[]>);
  /** A generic view's `getTemplate()`, which a request asks in place of reading `names`. */
  readonly choose?: (view: object) => Awaitable<string | readonly string[]>;
}

/** One source of context from `@Context`. */
export interface ContextLayer extends Origin {
  readonly read: (exchange: Exchange, soFar: TemplateContext) => unknown;
}

/** Everything that a request to one route does, worked out at the start. */
export interface Plan {
  readonly app: AppServices;
  readonly endpoint: Endpoint;
  readonly steps: readonly Step[];
  /** The index of the first step after the bound properties. */
  readonly boundAt: number;
  readonly isAtomic: boolean;
  readonly template: TemplatePlan | undefined;
  /** The bound properties, by the index of their controller in `Exchange.views`. */
  readonly properties: readonly { readonly view: number; readonly name: string }[];
  readonly context: readonly ContextLayer[];
  /** What each preparation has worked out for this route. */
  readonly prepared: ReadonlyMap<object, unknown>;
}

/** One request on its way through a plan. */
export class Exchange {
  /** An instance of each of the endpoint's controllers. */
  readonly views: object[] = [];
  /** The value of each binding so far, by its slot. */
  readonly bound: unknown[] = [];
  /** What views know as `this.context`. */
  readonly context: TemplateContext = {};
  /** Templates cannot await, so these tasks load what only they need, just before rendering. */
  beforeRender: (() => Promise<void>)[] | undefined;
  /** Whether the class's guards and bindings are behind it, as `@Context()` methods assume. */
  isBound = false;
  /** The key of the private file that is sent in place of the page, which links to it. */
  linkedFile: string | undefined;
  scope: Scope | undefined;
  /** On an atomic route, there from the start: what is injected must have its manager. */
  transaction: RouteTransaction | undefined;

  constructor(
    readonly plan: Plan,
    readonly ctx: Context,
    readonly params: Params,
  ) {}

  /** The instance of the endpoint's own controller. */
  get view(): object {
    return this.viewAt(this.plan.endpoint.controllers.length - 1);
  }

  viewAt(index: number): object {
    return this.views[index] as object;
  }

  /** Puts the values of the route's bound properties on `target`, and returns that. */
  withBound(target: TemplateContext): TemplateContext {
    for (const { view, name } of this.plan.properties) {
      target[name] = (this.viewAt(view) as TemplateContext)[name];
    }
    return target;
  }

  /** The manager that all of the request's queries go through. */
  get manager(): EntityManager {
    return this.transaction?.manager ?? this.plan.app.database.dataSource.manager;
  }

  /** Runs `work` so that either all of its writes happen or, if it throws, none of them. */
  allOrNothing<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    return this.transaction?.allOrNothing(work) ?? this.manager.transaction(work);
  }
}
