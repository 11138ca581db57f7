import { routePreparations } from '../../routing/plan/route-builder';
import { type Class, mro, prototypeOf, sourceOf } from '../../inheritance/class';
import { cached } from '../../language/cached';
import { isRouted, ownMethod, ownMethodNames } from '../../routing/endpoints/endpoint';
import type { Plan } from '../../routing/plan/plan';
import { View } from '../../views/base/view';
import { groupBy } from '../group-by';
import type { SourceClass } from '../sources/source-class';
import type { SourceIndex, Usage } from '../sources/source-index';
import { nameOf } from '../syntax';

const byOwner = new WeakMap<object, Map<SourceClass | undefined, Usage<unknown>[]>>();

/** The classes in a controller's MRO, without `View` and the generic views. */
export function ownClasses(controller: Class): Class[] {
  return mro(controller).filter((each) => each !== View && !routePreparations.own(each).length);
}

/** The text of a class's own methods, as they run. */
export function methodTexts(owner: Class, isWanted = (_name: string): boolean => true): string[] {
  return ownMethodNames(owner)
    .filter(isWanted)
    .map((name) => String(ownMethod(owner, name)));
}

/** The code that runs for one route, and where the sources have it. */
export class RouteCode {
  readonly classes: readonly Class[];
  /** The text of those classes, as they run. */
  readonly text: string;
  readonly #declared: ReadonlyMap<SourceClass, Class>;

  constructor(
    readonly plan: Plan,
    readonly index: SourceIndex,
  ) {
    const { controllers } = plan.endpoint;
    const pairs = controllers.flatMap((controller) =>
      ownClasses(controller).map((each) => [each, controller] as const),
    );
    this.classes = [...new Set(pairs.map(([each]) => each))];
    this.text = this.classes.map(sourceOf).join('\n');
    this.#declared = new Map(
      pairs.flatMap(([each, controller]) => {
        const declaration = index.declarationOf(each);
        return declaration ? [[declaration, controller] as const] : [];
      }),
    );
  }

  get declarations(): SourceClass[] {
    return [...this.#declared.keys()];
  }

  /** The text of the methods that may run before the route renders. */
  get methods(): string[] {
    const isReading = this.plan.endpoint.verbs.includes('GET');
    return this.classes.flatMap((each) =>
      methodTexts(each, (name) => !isReading || !/^(formValid|post)$/.test(name)),
    );
  }

  /** Whether a class with methods is missing from the sources, as one from a package is. */
  get hasForeignCode(): boolean {
    return this.classes.some(
      (each) =>
        !this.index.declarationOf(each) && Object.getOwnPropertyNames(prototypeOf(each)).length > 1,
    );
  }

  /** The controller of the route that is, or inherits from, this class. */
  controllerOf(owner: SourceClass): Class | undefined {
    return this.#declared.get(owner);
  }

  /** The type of a controller's instances. */
  typeOf(controller: Class): string {
    return this.index.declarationOf(controller)?.type ?? 'any';
  }

  /** The type of a member that `owner` declares, with the type arguments that the route gives it. */
  memberOf(owner: SourceClass, name: string): string {
    const controller = this.#declared.get(owner);
    const instance = (controller && this.index.declarationOf(controller)) ?? owner;
    return `heirloom$.Member<${instance.type}, ${JSON.stringify(name)}>`;
  }

  /** The text of each override of a hook. */
  overridesOf(hook: string): string[] {
    return ownClasses(this.plan.endpoint.controller).flatMap(
      (each) => ownMethod(each, hook)?.toString() ?? [],
    );
  }

  /** Those of the usages that may run for the route. */
  among<U extends Usage<unknown>>(usages: readonly U[]): U[] {
    const grouped = cached(byOwner, usages, () => groupBy(usages, ({ owner }) => owner));
    return this.declarations
      .flatMap((owner) => (grouped.get(owner) ?? []) as U[])
      .filter((usage) => this.runs(usage));
  }

  /** Whether code in one of the route's classes may run for it. Other actions' code does not. */
  runs({ owner, method }: Usage<unknown>): boolean {
    const controller = owner && this.#declared.get(owner);
    if (!controller) return false;
    const name = nameOf(method);
    if (name === undefined || !isRouted(controller, name)) return true;
    const { handler, links } = this.plan.endpoint;
    const isOnRoute = name === handler || links.some((link) => link.method === name);
    return isOnRoute || this.text.includes(`this.${name}(`);
  }
}
