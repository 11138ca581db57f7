import { Annotation } from '../decorators/annotation';
import type { BindingSpec } from '../decorators/binding-spec';
import type { Mistakes } from '../diagnostics/mistakes';
import type { Class } from '../inheritance/class';
import type { AppServices } from './app-services';
import type { RouteBinding } from './binding';
import type { Endpoint } from './endpoint';
import type { TemplatePlan } from './plan';
import { exchangeOf } from './view-attachment';

/** What a built-in view class may read and add while one route of a subclass is compiled. */
export interface ViewSetup {
  readonly app: AppServices;
  readonly endpoint: Endpoint;
  /** For reporting several at once; a single `Misdeclared` can simply be thrown. */
  readonly mistakes: Mistakes;
  /** Binds a property as a base class would, so that the user's `@FromUrl` refines it. */
  bind(property: string, spec: BindingSpec): void;
  /** The template to use if no `@Template` names one. */
  template(names: TemplatePlan['names']): void;
  /** Calls back with the route's bindings once they are compiled. */
  whenBound(callback: (bindings: readonly RouteBinding[]) => void): void;
}

export const viewSetups = new Annotation<(setup: ViewSetup) => unknown>();

/**
 * Has `prepare` run at the start for every route of every subclass of `base`. The function that
 * is returned gives a view what was prepared for its route.
 */
export function defineSetup<T>(base: Class, prepare: (setup: ViewSetup) => T): (view: object) => T {
  viewSetups.add(base, undefined, prepare);
  return (view) => exchangeOf(view).plan.prepared.get(prepare) as T;
}
