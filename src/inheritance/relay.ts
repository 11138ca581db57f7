import { type Class, nearestMixture, parentOf, prototypeOf, relays, sourceOf } from './class';
import { continueConstruction } from './construction';

/*
 * Native `super` looks at the parent of the class that a method was written in. A relay sits in
 * that place and looks at the instance instead: in a mixed instance it goes on to the next class
 * of the MRO, and in any other to the parent that it replaced.
 */

/** Matches `super.name`. For `super[…]` or a comment it captures no name, which means any name. */
const SUPER_MEMBER = /\bsuper\s*(?:\.\s*([\p{ID_Continue}$]+)|[[/])/gu;

const relayPrototypes = new WeakMap<Class, object>();

/** Makes `super` in `owner` able to reach the `following` classes. */
export function relaySuper(owner: Class, following: readonly Class[]): void {
  const asked = new Set<string | undefined>(
    Array.from(sourceOf(owner).matchAll(SUPER_MEMBER), ([, name]) => name),
  );
  if (!parentOf(owner) && asked.size === 0) return;

  const relay = relayPrototypes.get(owner) ?? insertRelay(owner);
  // Other names get no accessor, so that a base used alone gains no members.
  const mayBeAskedFor = (key: string | symbol): boolean =>
    key in prototypeOf(owner) || asked.has(undefined) || asked.has(String(key));
  for (const key of memberKeys(following).filter(mayBeAskedFor)) {
    if (!Object.hasOwn(relay, key)) defineRelayedMember(relay, owner, key);
  }
}

/** The names on the prototypes of `classes`. */
export function memberKeys(classes: readonly Class[]): (string | symbol)[] {
  const keys = new Set(classes.flatMap((each) => Reflect.ownKeys(prototypeOf(each))));
  keys.delete('constructor');
  return [...keys];
}

/** Defines an accessor on `holder` that forwards `key` to the object that `find` returns. */
export function forwardMember(
  holder: object,
  key: PropertyKey,
  find: (receiver: object) => object,
): void {
  Object.defineProperty(holder, key, {
    configurable: true,
    get(this: object): unknown {
      return Reflect.get(find(this), key, this);
    },
    set(this: object, value: unknown): void {
      if (!Reflect.set(find(this), key, value, this)) {
        throw new TypeError(`Cannot set ${String(key)}, which is read-only.`);
      }
    },
  });
}

function insertRelay(owner: Class): object {
  const parent = parentOf(owner);
  const relay = parent && relayConstructor(owner, parent);
  const prototype = relay ? prototypeOf(relay) : {};
  Object.setPrototypeOf(prototype, Object.getPrototypeOf(prototypeOf(owner)) as object | null);
  Object.setPrototypeOf(prototypeOf(owner), prototype);
  relayPrototypes.set(owner, prototype);
  if (relay) Object.setPrototypeOf(owner, relay);
  return prototype;
}

/**
 * A derived class, because any other constructor allocates an instance before it runs. V8 would
 * then make a new hidden class for every mixed object, and no access to one could be cached.
 */
function relayConstructor(owner: Class, parent: Class): Class {
  class Relay extends null {
    constructor(...args: unknown[]) {
      const target = new.target as unknown as Class;
      const position = nearestMixture(target)?.constructionOrder.indexOf(owner) ?? -1;
      return position < 0
        ? (Reflect.construct(parent, args, target) as object)
        : continueConstruction(position + 1, parent, args, target);
    }
  }
  Reflect.deleteProperty(Relay.prototype, 'constructor');
  Object.setPrototypeOf(Relay, parent);
  const relay = Relay as unknown as Class;
  relays.add(relay);
  return relay;
}

function defineRelayedMember(relay: object, owner: Class, key: PropertyKey): void {
  const replaced = Object.getPrototypeOf(relay) as object;
  const found = new WeakMap<Class, object>();

  function search(target: Class): object {
    const order = nearestMixture(target)?.order ?? [];
    const position = order.indexOf(owner);
    if (position < 0) return replaced;
    const prototypes = order.slice(position + 1).map(prototypeOf);
    return prototypes.find((each) => Object.hasOwn(each, key)) ?? Object.prototype;
  }

  forwardMember(relay, key, (receiver) => {
    const target = receiver.constructor as Class;
    let prototype = found.get(target);
    if (!prototype) found.set(target, (prototype = search(target)));
    return prototype;
  });
}
