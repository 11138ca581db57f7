import { mergeOrders } from './c3';
import {
  type Class,
  Cooperative,
  type Mixture,
  mixtures,
  mro,
  nearestMixture,
  parentOf,
  prototypeOf,
  sourceOf,
} from './class';
import { beginConstruction } from './construction';
import { forwardMember, memberKeys, relaySuper } from './relay';

/** `A & B`. If that is `never`, because private members clash, the members of `A` win. */
type Both<A, B> = [A & B] extends [never] ? A & Omit<B, keyof A> : A & B;

/** The members of all of `Bases`. */
export type Mixed<Bases extends readonly Class[]> = Bases extends readonly [
  Class<infer First>,
  ...infer Rest extends readonly Class[],
]
  ? Both<First, Mixed<Rest>>
  : object;

/** The static members of all of `Bases`; the first listed wins. */
export type MixedStatics<Bases extends readonly Class[]> = Bases extends readonly [
  infer First,
  ...infer Rest extends readonly Class[],
]
  ? Omit<First, 'prototype'> & Omit<MixedStatics<Rest>, keyof First>
  : unknown;

/**
 * Returns a base class that inherits from all of `bases`, in C3 order, as in Python. The first
 * listed wins, a shared base counts once, and `super` calls the next class in that order.
 * @example
 * @LoginRequired()
 * class MembersOnly extends View {}
 * class Members extends mix(MembersOnly, ListView<Person>) {}
 */
export function mix<const Bases extends readonly [Class, ...Class[]]>(
  ...bases: Bases
): (new (...args: unknown[]) => Mixed<Bases>) & MixedStatics<Bases> {
  const mixture = planMixture(bases);
  const { order, constructionOrder } = mixture;

  order.forEach((base, index) => {
    const endsConstruction = base === constructionOrder.at(-1) && parentOf(base) === Cooperative;
    if (!endsConstruction) relaySuper(base, order.slice(index + 1));
    if (isRoot(base)) defineHasInstance(base);
  });

  // Derived, so that it allocates no instance of its own; see `relayConstructor`.
  class Mix extends null {
    constructor(...args: unknown[]) {
      return beginConstruction(mixture, args, new.target);
    }
  }
  Object.defineProperty(Mix, 'name', { value: label(bases) });
  Object.setPrototypeOf(Mix, bases[0]);
  Object.setPrototypeOf(Mix.prototype, prototypeOf(bases[0]));
  const mixed = Mix as unknown as Class;
  inheritMembers(mixed, order);
  mixtures.set(mixed, mixture);
  return mixed as ReturnType<typeof mix<Bases>>;
}

function planMixture(listed: readonly Class[]): Mixture {
  checkBases(listed);
  const bases = [...new Set(listed.flatMap((base) => mixtures.get(base)?.bases ?? [base]))];
  const merge = mergeOrders([...bases.map(mro), bases]);
  if ('blocked' in merge) {
    const names = merge.blocked.map((each) => each.name).join(' and ');
    throw new TypeError(
      `${label(listed)} has no consistent method resolution order: ${names} must each come ` +
        'before the other. List a subclass before its base, and shared bases in one order.',
    );
  }
  const { order } = merge;
  const derived = order.filter((each) => parentOf(each));
  return { bases, order, constructionOrder: [...derived, ...orderRoots(order, listed)] };
}

function checkBases(bases: readonly unknown[]): void {
  if (bases.length === 0) throw new TypeError('mix() needs at least one class.');
  bases.forEach((base, index) => {
    if (typeof base !== 'function' || base.prototype === undefined) {
      throw new TypeError(
        `Argument ${index + 1} of mix() is ${String(base)}, not a class. ` +
          'If it is imported, look for a circular import.',
      );
    }
    if (bases.indexOf(base) !== index) throw new TypeError(`mix() lists ${base.name} twice.`);
  });
}

/** `#private` members, as written or as a compiler lowers them, and built-in classes. */
const NEEDS_INSTANCE = /\.#[\p{ID_Start}$_]|_class_?private_?field|__privateAdd|\[native code\]/iu;

/** The parentless classes, starting with the one that must allocate the instance. */
function orderRoots(order: readonly Class[], listed: readonly Class[]): Class[] {
  const roots = order.filter((each) => !parentOf(each));
  const needingInstance = roots.filter((root) => NEEDS_INSTANCE.test(sourceOf(root)));
  if (needingInstance.length > 1) {
    const names = needingInstance.map((each) => each.name).join(' and ');
    throw new TypeError(
      `${label(listed)} cannot put ${names} on one instance: each has #private members and no ` +
        'parent class. Let them extend View.',
    );
  }
  return [...new Set([...needingInstance, ...roots])];
}

function inheritMembers(mixed: Class, order: readonly Class[]): void {
  const prototypes = order.map(prototypeOf);
  for (const key of memberKeys(order)) {
    const definer = prototypes.find((each) => Object.hasOwn(each, key));
    if (definer) forwardMember(prototypeOf(mixed), key, () => definer);
  }
  for (const base of order) {
    for (const key of Reflect.ownKeys(base)) {
      if (!Object.hasOwn(mixed, key)) forwardMember(mixed, key, () => base);
    }
  }
}

function isRoot(base: Class): boolean {
  return (parentOf(base) ?? Cooperative) === Cooperative;
}

/** Makes `instanceof` work for a base that is not first, and so not in the prototype chain. */
function defineHasInstance(root: Class): void {
  if (Object.hasOwn(root, Symbol.hasInstance) || sourceOf(root).includes('[native code]')) return;
  Object.defineProperty(root, Symbol.hasInstance, { configurable: true, value: hasInstance });
}

function hasInstance(this: Class, value: unknown): boolean {
  if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
  if (typeof value !== 'object' || value === null) return false;
  const target = (Object.getPrototypeOf(value) as object | null)?.constructor;
  if (typeof target !== 'function') return false;
  return nearestMixture(target as Class)?.order.includes(this) ?? false;
}

function label(bases: readonly Class[]): string {
  return `mix(${bases.map((base) => base.name).join(', ')})`;
}
