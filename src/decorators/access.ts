import type { DefaultContext, DefaultState, Middleware } from 'koa';
import type { Awaitable } from '../language/awaitable';
import type { Reply } from '../responses/reply';
import { Annotation, type ClassOrMethodDecorator, requireParentheses } from './annotation';
import type { RequestView, ViewCallback } from './request-view';

/** A check or middleware that runs before a class, action or chain link. */
export type Gate =
  | { readonly kind: 'use'; readonly middleware: readonly Middleware[] }
  | { readonly kind: 'guard'; readonly test: ViewCallback }
  | { readonly kind: 'limit'; readonly limit: Limit }
  | { readonly kind: 'login' }
  | { readonly kind: 'permission'; readonly name: string };

/** What `@RateLimit()` takes. */
export interface RateLimitOptions<V = RequestView> {
  /** How many requests a client may make in one window. */
  readonly points: number;
  /** How long a window lasts, from the client's first request in it. */
  readonly seconds: number;
  /** Identifies the client, and may read the body. The default is the client's IP address. */
  readonly key?: (view: V) => Awaitable<string | number | null | undefined>;
}

export type Limit = RateLimitOptions<object>;

export const gates = new Annotation<Gate>();

/**
 * Lets a request continue if `test` returns true. If it returns false, the response is a 403. If it
 * returns a reply, that reply is sent.
 * @example
 * @Guard((view) => view.ctx.state.user?.isAdmin === true)
 * class Reports extends View {}
 */
export function Guard<V = RequestView>(
  test: (view: V) => Awaitable<boolean | Reply>,
): ClassOrMethodDecorator {
  return gates.decorator({ kind: 'guard', test: test as ViewCallback });
}

/**
 * Redirects a guest to `loginUrl`, or answers 401 if the client prefers JSON.
 * @example
 * @LoginRequired()
 * class Account extends View {}
 */
export function LoginRequired(...none: []): ClassOrMethodDecorator {
  requireParentheses('LoginRequired', none);
  return gates.decorator({ kind: 'login' });
}

/**
 * Lets a request continue if `user.can(name)`. It treats a guest as `@LoginRequired()` does, and
 * answers any other user with a 403.
 * @example
 * @PermissionRequired('article.change')
 * class Proofreading extends View {}
 */
export function PermissionRequired(name: string): ClassOrMethodDecorator {
  // Without its parentheses it is given a class or a prototype, and would guard nothing.
  if (Object(name) === name && !Array.isArray(name)) {
    throw new TypeError("Give @PermissionRequired a permission, as in ('book.change').");
  }
  return gates.decorator({ kind: 'permission', name });
}

/**
 * Answers 429, with `Retry-After`, once a client has made `points` requests in `seconds`.
 * @example
 * @RateLimit({ points: 5, seconds: 60 })
 * class Search extends View {}
 */
export function RateLimit<V = RequestView>(options: RateLimitOptions<V>): ClassOrMethodDecorator {
  return gates.decorator({ kind: 'limit', limit: { ...options } as Limit });
}

/**
 * Runs Koa middleware around a class, action or chain link.
 * @example
 * @Use(loadSession)
 * class Basket extends View {}
 */
export function Use<State = DefaultState, Extra = DefaultContext>(
  ...middleware: Middleware<State, Extra>[]
): ClassOrMethodDecorator {
  return gates.decorator({ kind: 'use', middleware: middleware as Middleware[] });
}

export const crossSiteAllowances = new Annotation<true>();

/**
 * Lets any site send POST, PUT, PATCH and DELETE requests to a class or action, which must then not
 * trust cookies. To allow a few known sites, use `trustedOrigins` instead.
 * @example
 * @AllowCrossSite()
 * class PaymentWebhook extends View {}
 */
export function AllowCrossSite(...none: []): ClassOrMethodDecorator {
  requireParentheses('AllowCrossSite', none);
  return crossSiteAllowances.decorator(true);
}
