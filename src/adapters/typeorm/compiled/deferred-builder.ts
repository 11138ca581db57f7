import type { Builder } from '../types';

const DEFERRAL = Symbol('deferral');

/** Stands behind a proxy, and makes the real builder when something first touches that. */
class Deferral implements ProxyHandler<object> {
  made: Builder | undefined;

  constructor(
    readonly owner: object,
    private readonly make: () => Builder,
  ) {}

  get builder(): Builder {
    return (this.made ??= this.make());
  }

  get(_: object, name: string | symbol): unknown {
    if (name === DEFERRAL) return this;
    // `await` asks every value for this.
    if (name === 'then') return undefined;
    const member: unknown = Reflect.get(this.builder, name);
    const isMethod = typeof member === 'function' && name !== 'constructor';
    return isMethod ? member.bind(this.builder) : member;
  }

  set(_: object, name: string | symbol, value: unknown): boolean {
    return Reflect.set(this.builder, name, value);
  }

  has(_: object, name: string | symbol): boolean {
    return name in this.builder;
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.builder);
  }
}

/**
 * A query builder that is not made until it is used. If a hook hands it back unused, the compiled
 * query of `owner` can run in its place.
 */
export function deferBuilder(owner: object, make: () => Builder): Builder {
  return new Proxy({}, new Deferral(owner, make)) as Builder;
}

/** Whether `value` is a deferred builder of `owner` that nothing has used. */
export function isUnused(value: unknown, owner: object): boolean {
  const deferral = deferralOf(value);
  return deferral?.owner === owner && !deferral.made;
}

/** The real builder, if `value` is a deferred one, and otherwise `value`. */
export function undeferred(value: unknown): unknown {
  return deferralOf(value)?.builder ?? value;
}

function deferralOf(value: unknown): Deferral | undefined {
  return (value as { [DEFERRAL]?: Deferral } | null | undefined)?.[DEFERRAL];
}
