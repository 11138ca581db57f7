import type { Context } from 'koa';
import type { Class } from '../inheritance/class';
import type { TemplateContext } from '../templates/engine';

/** A route: a class, a class and one of its actions, or a name such as `'Articles.show'`. */
export type UrlTarget = Class | readonly [Class, string] | string;

/** The third argument of `url()`. */
export interface UrlOptions {
  /** The query string. An array repeats its key; `null` and `undefined` are left out. */
  readonly query?: Readonly<Record<string, unknown>> | URLSearchParams;
}

/** Makes the URL of a route from parameters, or from entities under their bound names. */
export type UrlFunction = (target: UrlTarget, values?: object, options?: UrlOptions) => string;

/**
 * The controller, as a decorator's callback sees it. To reach your own members, annotate the
 * callback's parameter with your class.
 */
export interface RequestView {
  /** Koa's context. The signed-in user is `ctx.state.user`. */
  readonly ctx: Context;
  /** The URL's parameters, decoded. */
  readonly params: Readonly<Record<string, string | undefined>>;
  /** Values for the template, shared by every link of a chain. */
  readonly context: TemplateContext;
  readonly url: UrlFunction;
}

/** A stored callback of a decorator. It receives the controller that it was declared on. */
export type ViewCallback<T = unknown> = (view: object) => T;
