import type { PathPattern } from '../../adapters/koa/router/path-pattern';
import type { Annotation, Declaration } from '../../decorators/annotation';
import type { Verb } from '../../decorators/routes/verbs';
import type { CallSite } from '../../diagnostics/call-site';
import type { Class } from '../../inheritance/class';

/** A method that runs on the way to an endpoint. */
export interface Link {
  readonly controller: Class;
  readonly method: string;
}

/** A path and verbs, and the method that answers them. */
export interface Endpoint {
  readonly controller: Class;
  /** The controllers of the chain from its root, and last the endpoint's own. */
  readonly controllers: readonly Class[];
  /** `PersonDetail` for a view's own route, `Articles.show` for an action. */
  readonly name: string;
  /** The decorated method; none for a view's own route. */
  readonly action: string | undefined;
  /** The method to call: the action, a view's `get` or `handle`, or none to render only. */
  readonly handler: string | undefined;
  readonly verbs: readonly Verb[];
  readonly pattern: PathPattern;
  /** From the root, without the endpoint itself. */
  readonly links: readonly Link[];
  readonly site: CallSite;
}

/** Whether the route is a view's own page, which a decorator on `get` may have put elsewhere. */
export function isOwnPage({ action }: Endpoint): boolean {
  return action === undefined || action === 'get';
}

/** `Class.method`, as messages name it. */
export function memberLabel(controller: Class, member: string | undefined): string {
  return member === undefined ? controller.name : `${controller.name}.${member}`;
}

/** The uses of a decorator on a route's classes, links and handler, from the root on. */
export function declaredOnRoute<T>(
  annotation: Annotation<T>,
  { controllers, links, controller, handler }: Endpoint,
): Declaration<T>[] {
  return [
    ...controllers.flatMap((each) => annotation.on(each)),
    ...links.flatMap((link) => annotation.on(link.controller, link.method)),
    ...(handler === undefined ? [] : annotation.on(controller, handler)),
  ];
}

/** The nearest use of a decorator on a route's handler, or else on its class. */
export function nearestOnRoute<T>(
  kind: Annotation<T>,
  route: Endpoint,
): Declaration<T> | undefined {
  return kind.nearest(route.controller, route.handler) ?? kind.nearest(route.controller);
}
