import { Annotation } from '../../decorators/annotation';
import type { BindingSpec } from '../../decorators/data/from-url';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import type { Endpoint } from '../endpoints/endpoint';
import type { ReversibleBinding } from '../urls/reversible-route';
import type { AppServices, PlainStep, Plan, RouteBinding, Step, TemplatePlan } from './plan';
import { exchangeOf } from './view-attachment';

/** Works something out for one route, at the start. */
export type Preparation<T> = (route: RouteBuilder) => T;

/** What a built-in view class is handed at the start, once for each route of each subclass. */
export interface RouteBuilder {
  readonly app: AppServices;
  readonly endpoint: Endpoint;
  /** For reporting several at once; a single `Misdeclared` can simply be thrown. */
  readonly mistakes: Mistakes;
  /** The route's `@Template`. */
  readonly declaredTemplate: TemplatePlan | undefined;
  /** Runs `prepare` once for this route, whoever asks. A request reads it with `preparedFor`. */
  use<T>(prepare: Preparation<T>): T;
  /** Whether any view has used `prepare`. Final once the bindings are compiled. */
  uses(prepare: Preparation<unknown>): boolean;
  /** Binds a property as a base class would, so that the user's `@FromUrl` refines it. */
  bind(property: string, spec: BindingSpec): void;
  /** Fills a property by a step of its own, in place of its binding's or else after all others. */
  load(property: string, step: (binding: RouteBinding | undefined) => PlainStep): void;
  /** Adds keys of the view's own to the context. They are read, and awaited, just before rendering. */
  expose(read: (view: object, soFar: object) => object): void;
  /** Sets the route's template, in place of its `@Template`. */
  template(plan: TemplatePlan): void;
  /** Calls back with the route's bindings once they are compiled. */
  whenBound(callback: (bindings: readonly RouteBinding[]) => void): void;
  /** Calls back once every route of the app is known to `url()`. */
  whenRouted(callback: () => void): void;
  /** Gives the route quicker steps that have the same effect. It is called after `whenBound`. */
  shorten(quicker: (steps: readonly Step[]) => readonly Step[]): void;
  /** Tells `url()` of one more place to read a parameter from. */
  reverse(binding: ReversibleBinding): void;
}

export const routePreparations = new Annotation<Preparation<unknown>>();

/**
 * Has `prepare` run at the start for every route of every subclass of `base`. The function that
 * is returned gives a view what was prepared for its route.
 */
export function prepareRoutes<T>(base: Class, prepare: Preparation<T>): (view: object) => T {
  routePreparations.add(base, undefined, prepare);
  return (view) => preparedFor(view, prepare) as T;
}

/** What `prepare` gave for the route that `view` is answering, if it ran for that route. */
export function preparedFor<T>(view: object, prepare: Preparation<T>): T | undefined {
  return preparedIn(exchangeOf(view).plan, prepare);
}

export function preparedIn<T>(plan: Plan, prepare: Preparation<T>): T | undefined {
  return plan.prepared.get(prepare) as T | undefined;
}

/** The sources of the keys that a route's built-in views put in the context. */
export const exposedContext: Preparation<((view: object, soFar: object) => object)[]> = () => [];
