import type { Class } from './class';
import { type Mixture, mixtures, parentOf } from './lineage';

/** Gives the constructor arguments of one base of a mixed class. */
export type ArgumentSupplier = (base: Class) => unknown[];

interface Construction {
  readonly mixture: Mixture;
  readonly supply: ArgumentSupplier | undefined;
  /** Arguments of `super(...)` calls, kept until the parent that they were meant for is reached. */
  passed?: Map<Class, unknown[]>;
  /** The furthest position in the construction order that has been asked for. */
  reached?: number;
  /** The fields that each parentless class gave the instance. */
  rootFields?: Map<Class, PropertyDescriptorMap>;
}

// Constructors are synchronous, so these two follow the call stack.
let pending: { readonly target: Class; readonly supply: ArgumentSupplier } | undefined;
let current: Construction | undefined;

/** Constructs `target`; bases that no subclass passes arguments to get them from `supply`. */
export function constructWith(target: Class, args: unknown[], supply: ArgumentSupplier): object {
  const outer = pending;
  pending = { target, supply };
  try {
    return Reflect.construct(target, args) as object;
  } finally {
    pending = outer;
  }
}

/** Runs the constructors of all the bases on one instance. */
export function beginConstruction(mixture: Mixture, args: unknown[], target: Class): object {
  const outer = current;
  current = { mixture, supply: pending?.target === target ? pending.supply : undefined };
  try {
    return continueConstruction(0, mixture.bases[0], args, target);
  } finally {
    current = outer;
  }
}

/** Answers a `super(...args)` meant for `parent` with the constructor at `position`. */
export function continueConstruction(
  position: number,
  parent: Class | undefined,
  args: unknown[],
  target: Class,
): object {
  const construction = current;
  if (!construction) throw new TypeError(`${target.name} called super() outside its construction.`);
  if (parent && args.length > 0) {
    (construction.passed ??= new Map()).set(mixtures.get(parent)?.bases[0] ?? parent, args);
  }

  const order = construction.mixture.constructionOrder;
  const next = order[position];
  construction.reached = position;
  if (!next) return Reflect.construct(Object, [], target) as object;

  const instance = constructBase(construction, next, target);
  if (!parentOf(next)) {
    constructOtherRoots(construction, instance, order.slice(position), target);
  } else if (construction.reached === position && position + 1 < order.length) {
    throw new TypeError(
      `${next.name} does not call super() as a class does, so the other bases of ${target.name} ` +
        'cannot be constructed. Keep it in a property instead of mixing it in.',
    );
  }
  if (construction.rootFields) restoreRootFields(construction, instance, order[position - 1]);
  return instance;
}

/** `roots` starts with the one that has allocated `instance`. */
function constructOtherRoots(
  construction: Construction,
  instance: object,
  roots: readonly Class[],
  target: Class,
): void {
  const fields = (construction.rootFields = new Map<Class, PropertyDescriptorMap>());
  roots.forEach((root, index) => {
    const made = index === 0 ? instance : constructBase(construction, root, target);
    fields.set(root, Object.getOwnPropertyDescriptors(made));
    if (made !== instance) absorb(instance, made);
  });
}

/**
 * Parentless classes are constructed before their turn, so classes that they precede may have
 * overwritten their fields. This is the turn of those that directly follow `caller` in the MRO.
 */
function restoreRootFields(construction: Construction, instance: object, caller?: Class): void {
  const { order } = construction.mixture;
  const following = order.slice(caller ? order.indexOf(caller) + 1 : 0);
  const end = following.findIndex((each) => parentOf(each));
  for (const root of following.slice(0, end < 0 ? undefined : end).reverse()) {
    const fields = construction.rootFields?.get(root) ?? {};
    for (const key of Reflect.ownKeys(fields)) {
      const field = fields[key];
      // A field such as `ctx!: Context` only declares what another base provides.
      if (field && (field.get ?? field.value) !== undefined) {
        Reflect.defineProperty(instance, key, field);
      }
    }
  }
}

function constructBase(construction: Construction, base: Class, target: Class): object {
  const args = construction.passed?.get(base) ?? construction.supply?.(base) ?? [];
  return Reflect.construct(base, args, target) as object;
}

/**
 * JavaScript lets only one parentless constructor allocate the instance. The fields of any other
 * move over, and the object it made forwards to the instance for closures that captured it.
 */
function absorb(instance: object, stray: object): void {
  Object.defineProperties(instance, Object.getOwnPropertyDescriptors(stray));
  for (const key of Reflect.ownKeys(stray)) Reflect.deleteProperty(stray, key);
  const forward = new Proxy(instance, {
    get: (_, key): unknown => Reflect.get(instance, key),
    set: (_, key, value) => Reflect.set(instance, key, value),
  });
  Object.setPrototypeOf(stray, forward);
}
