/** Any class, abstract ones included. */
export type Class<T = object> = abstract new (...args: never[]) => T;

/** The prototype object of a class. */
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
