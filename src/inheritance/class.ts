import { cached } from '../language/cached';

/** Any class, abstract ones included. */
export type Class<T = object> = abstract new (...args: never[]) => T;

export function prototypeOf(target: Class): object {
  return target.prototype as object;
}

/** The source text of a class, for the few facts that reflection does not give. */
export function sourceOf(target: Class): string {
  return Function.prototype.toString.call(target);
}

/**
 * An empty base class that `mro()` does not list. A class without a parent always allocates its own
 * instance. A class that extends this one can share the instance of another mixed-in base.
 */
export abstract class Cooperative {}

/** The bases of a class made by `mix()`, and their resolution order. */
export interface Mixture {
  readonly bases: readonly Class[];
  readonly order: readonly Class[];
  /** `order` with the parentless classes last, because their constructors call no other. */
  readonly constructionOrder: readonly Class[];
}

/** The mixture of each class that `mix()` itself returned. */
export const mixtures = new WeakMap<Class, Mixture>();
/** The classes that relay.ts has inserted between a class and its parent. */
export const relays = new WeakSet<Class>();

/** The class that `target` was written to extend. */
export function parentOf(target: Class): Class | undefined {
  const parent = Object.getPrototypeOf(target) as Class | null;
  if (parent === null || parent.prototype === undefined) return undefined;
  return relays.has(parent) ? parentOf(parent) : parent;
}

/** `target` and the classes it extends, nearest first, up to but not into a `mix()`. */
export function plainAncestry(target: Class | undefined): Class[] {
  if (target === undefined || target === Cooperative || mixtures.has(target)) return [];
  return [target, ...plainAncestry(parentOf(target))];
}

const nearestMixtures = new WeakMap<Class, Mixture | null>();

/** Returns the mixture of the nearest `mix()` that `target` extends, if there is one. */
export function nearestMixture(target: Class): Mixture | null {
  return cached(nearestMixtures, target, () => {
    const parent = parentOf(target);
    return mixtures.get(target) ?? (parent ? nearestMixture(parent) : null);
  });
}

/** The method resolution order: `target`, then every base in the order that members are found. */
export function mro(target: Class): Class[] {
  return [...plainAncestry(target), ...(nearestMixture(target)?.order ?? [])];
}

/** The first class in the MRO whose prototype has `key`. */
export function definerOf(target: Class, key: PropertyKey): Class | undefined {
  return mro(target).find((each) => Object.hasOwn(each.prototype as object, key));
}
