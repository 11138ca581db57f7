import { type Class, type Mixture, mixtures, parentOf } from './class';

/** Returns the constructor arguments for one base of a mixed class. */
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

// Module state is safe here, because constructors are synchronous.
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

/** Handles a `super(...args)` call to `parent` by running the constructor at `position`. */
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

/** Constructs the other parentless classes. The first of `roots` has allocated `instance`. */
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
 * Parentless classes are constructed first, so a class later in the MRO may overwrite their fields.
 * This sets the fields again for the parentless classes that directly follow `caller`.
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
 * Only one parentless constructor can allocate the instance, so any other makes a stray object.
 * This moves its fields to the instance, and forwards to it for closures that captured the stray.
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
