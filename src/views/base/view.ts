import type { Context } from 'koa';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { RequestView, UrlOptions, UrlTarget } from '../../decorators/request-view';
import { type Class, Cooperative, mro } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import { ownMethod } from '../../routing/endpoints/endpoint';
import { routePreparations } from '../../routing/plan/route-builder';
import { attachArrivingRequest, exchangeOf, urlFunction } from '../../routing/plan/view-attachment';
import type { TemplateContext } from '../../templates/engine';

/**
 * A controller that answers at its own path, through `get()`, `post()`, `put()`, `patch()` and
 * `delete()`, or one `handle()` for all of them. With a `@Template` and none of those, GET renders.
 * @example
 * @Controller('/people/:id')
 * @Template('person')
 * class Profile extends View {
 *   @(FromUrl('id').model(Person)) person!: Person;
 * }
 */
export class View extends Cooperative implements RequestView {
  // `post`, `handle` and `user` are not declared, so that a bound property may have those names.

  /** Koa's context. The signed-in user is `ctx.state.user`. */
  declare readonly ctx: Context;
  /** The URL's parameters, decoded. */
  declare readonly params: Readonly<Record<string, string | undefined>>;
  /** Values for the template, shared by every link of a chain. */
  declare readonly context: TemplateContext;

  constructor() {
    super();
    attachArrivingRequest(this, new.target);
  }

  /** The URL of a route. `'.action'` is an action of this controller, with this URL's parameters. */
  url(target: UrlTarget, values?: object, options?: UrlOptions): string {
    return urlFunction(exchangeOf(this), this.constructor as Class)(target, values, options);
  }

  /** Prepares the view once its properties are bound. Return a reply to stop there. */
  update(..._bound: never[]): unknown {
    return undefined;
  }

  /** Answers GET and HEAD, once it is overridden. This one is where `super.get()` ends. */
  get(..._bound: never[]): unknown {
    return undefined;
  }
}

/** The user's classes in the MRO that define the method `hook`. */
export function overriders(controller: Class, hook: string): Class[] {
  const isBuiltIn = (each: Class): boolean =>
    each === View || routePreparations.own(each).length > 0;
  return mro(controller).filter((each) => !isBuiltIn(each) && ownMethod(each, hook));
}

/** Whether the user has overridden a hook, which changes what the start has to check. */
export function overrides(controller: Class, hook: string): boolean {
  return overriders(controller, hook).length > 0;
}

/*
 * A hook gives its caller one exact type, so that `super.getQuery().andWhere(…)` compiles, while an
 * override may give more, such as a promise. TypeScript compares an override of an overloaded
 * method with `any` for its type parameters, and `any` takes both branches of a conditional type.
 * So each such hook is declared twice over, with an `Override` parameter that no caller sets.
 */

/** What `getQuery()` gives. An override may be async, and on a mixed page of either entity. */
export type QueryResult<T extends ObjectLiteral, Override> = Override extends true
  ? Awaitable<SelectQueryBuilder<ObjectLiteral>>
  : SelectQueryBuilder<T>;

/** What `getObject()` gives. An override may be sync, and may give nothing. */
export type ObjectResult<T, Override> = Override extends true
  ? Awaitable<T | null | undefined>
  : Promise<T>;
