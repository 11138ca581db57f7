/** What is needed of a `WeakMap`. */
export interface Attached<K extends object, V> {
  get(key: K): V | undefined;
  has(key: K): boolean;
  set(key: K, value: V): void;
}

/** Its constructor returns the object that it is given, so a subclass adds its fields to that. */
class Adopter {
  constructor(object: object) {
    return object;
  }
}

/**
 * Keeps a value on each object, in a private field that nothing else can see. Use it in place of a
 * `WeakMap` whose values lead back to a request. V8's minor collections keep all the values of a
 * `WeakMap` alive, so each such request would be copied and then wait for a major collection.
 */
export function attached<K extends object, V>(): Attached<K, V> {
  return class Holder extends Adopter {
    #value: V | undefined;

    static get(key: K): V | undefined {
      return #value in key ? key.#value : undefined;
    }

    static has(key: K): boolean {
      return #value in key;
    }

    static set(key: K, value: V): void {
      (#value in key ? key : new Holder(key)).#value = value;
    }
  };
}
