import type { DefaultContext, DefaultState, Middleware } from 'koa';
import type { Awaitable } from '../../language/awaitable';
import type { Reply } from '../../responses/reply';
import { Annotation, type ClassOrMethodDecorator, requireParentheses } from '../annotation';
import type { RequestView, ViewCallback } from '../request-view';

/** Something that a request must pass on its way to a class, action or link. */
export type Gate =
  | { readonly kind: 'use'; readonly middleware: readonly Middleware[] }
  | { readonly kind: 'guard'; readonly test: ViewCallback }
  | { readonly kind: 'limit'; readonly limit: Limit }
  | { readonly kind: 'login' };

/** What `@RateLimit()` takes. */
export interface RateLimitOptions<V = RequestView> {
  /** How many requests a client may make in one window. */
  readonly points: number;
  /** How long a window lasts, from the client's first request in it. */
  readonly seconds: number;
  /** Who the client is; it may read the body. Without a key, clients are told apart by address. */
  readonly key?: (view: V) => Awaitable<string | number | null | undefined>;
}

export type Limit = RateLimitOptions<object>;

export const gates = new Annotation<Gate>();

/** Lets a request on if `test` gives true. False is a 403, and a reply is sent as it is. */
export function Guard<V = RequestView>(
  test: (view: V) => Awaitable<boolean | Reply>,
): ClassOrMethodDecorator {
  return gates.decorator({ kind: 'guard', test: test as ViewCallback });
}

/** Sends a guest to `loginUrl`, or answers 401 to a client that prefers JSON. */
export function LoginRequired(...none: []): ClassOrMethodDecorator {
  requireParentheses('LoginRequired', none);
  return gates.decorator({ kind: 'login' });
}

/** Answers 429 with `Retry-After` to a client that has used up its requests for now. */
export function RateLimit<V = RequestView>(options: RateLimitOptions<V>): ClassOrMethodDecorator {
  return gates.decorator({ kind: 'limit', limit: { ...options } as Limit });
}

/** Runs Koa middleware around a class, action or link. */
export function Use<State = DefaultState, Extra = DefaultContext>(
  ...middleware: Middleware<State, Extra>[]
): ClassOrMethodDecorator {
  return gates.decorator({ kind: 'use', middleware: middleware as Middleware[] });
}
