import type { PathPattern } from '../../adapters/koa/router/path-pattern';
import type { Annotation, Declaration } from '../../decorators/annotation';
import { chainLinks, type Verb, verbs } from '../../decorators/routes';
import type { CallSite } from '../../diagnostics/call-site';
import {
  type Class,
  Cooperative,
  definerOf,
  mro,
  parentOf,
  prototypeOf,
} from '../../inheritance/class';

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

export type Method = (...args: unknown[]) => unknown;

function isViewItself(target: Class): boolean {
  return parentOf(target) === Cooperative;
}

export function isView(controller: Class): boolean {
  return mro(controller).some(isViewItself);
}

/** The method that `owner` itself defines under `name`. */
export function ownMethod(owner: Class, name: string): Method | undefined {
  const value: unknown = Object.getOwnPropertyDescriptor(prototypeOf(owner), name)?.value;
  return typeof value === 'function' ? (value as Method) : undefined;
}

/** The names of the methods that `owner` itself defines. */
export function ownMethodNames(owner: Class): string[] {
  const names = Object.getOwnPropertyNames(prototypeOf(owner));
  return names.filter((name) => name !== 'constructor' && ownMethod(owner, name));
}

export function hasMethod(controller: Class, name: string): boolean {
  const definer = definerOf(controller, name);
  return definer !== undefined && ownMethod(definer, name) !== undefined;
}

/** Whether a decorator has made the method an action or a link. */
export function isRouted(controller: Class, name: string): boolean {
  return verbs.on(controller, name).length > 0 || chainLinks.on(controller, name).length > 0;
}

/** Whether a view has filled in a hook such as `get` or `update`, and not made it an action. */
export function hasHook(controller: Class, name: string): boolean {
  const definer = definerOf(controller, name);
  if (!definer || isViewItself(definer) || !isView(controller)) return false;
  return hasMethod(controller, name) && !isRouted(controller, name);
}

/** Calls a method by way of the prototype, so that a bound property may share its name. */
export function invoke(view: object, name: string, args: readonly unknown[]): unknown {
  const method = Reflect.get(Object.getPrototypeOf(view) as object, name, view) as Method;
  return Reflect.apply(method, view, args);
}
