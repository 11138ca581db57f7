import type { Builder } from '../../adapters/typeorm/types';
import { QueryEdits, type QueryOwner } from './query-edits';
import { type Call, record, RECORDED, replay } from './recorded-calls';

const DEFERRAL = Symbol('deferral');

/** Stands behind a proxy. It notes simple calls, and makes the real builder for anything else. */
class Deferral implements ProxyHandler<object> {
  made: Builder | undefined;
  readonly calls: Call[] = [];

  constructor(
    readonly owner: QueryOwner,
    private readonly make: () => Builder,
  ) {}

  get builder(): Builder {
    if (this.made) return this.made;
    const builder = this.make();
    for (const call of this.calls) replay(builder, call);
    return (this.made = builder);
  }

  get(_: object, name: string | symbol, proxy: unknown): unknown {
    if (name === DEFERRAL) return this;
    // `await` asks every value for this.
    if (name === 'then') return undefined;
    if (this.made || typeof name !== 'string' || !RECORDED.has(name)) return this.#member(name);
    return (...args: unknown[]): unknown => {
      const call = this.made ? undefined : record(this.owner.entity, name, args);
      if (!call) return (this.#member(name) as (...args: unknown[]) => unknown)(...args);
      this.calls.push(call);
      return proxy;
    };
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

  #member(name: string | symbol): unknown {
    const member: unknown = Reflect.get(this.builder, name);
    const isMethod = typeof member === 'function' && name !== 'constructor';
    return isMethod ? member.bind(this.builder) : member;
  }
}

/**
 * A query builder that is not made until it is needed. If a hook hands it back before that, a
 * compiled query of `owner` can run in its place.
 */
export function deferBuilder(owner: QueryOwner, make: () => Builder): Builder {
  return new Proxy({}, new Deferral(owner, make)) as Builder;
}

/** Whether `value` is a deferred builder of `owner` that nothing has used. */
export function isUnused(value: unknown, owner: object): boolean {
  const deferral = deferralOf(value);
  return deferral?.owner === owner && !deferral.made && deferral.calls.length === 0;
}

/** What has been done to `value`, if it is a deferred builder of `owner` and can be compiled. */
export function editsOf(value: unknown, owner: QueryOwner): QueryEdits | undefined {
  const deferral = deferralOf(value);
  if (deferral?.owner !== owner || deferral.made || deferral.calls.length === 0) return undefined;
  const edits = new QueryEdits(owner, deferral.calls);
  return edits.isCompilable ? edits : undefined;
}

/** The real builder, if `value` is a deferred one, and otherwise `value`. */
export function undeferred(value: unknown): unknown {
  return deferralOf(value)?.builder ?? value;
}

function deferralOf(value: unknown): Deferral | undefined {
  return (value as { [DEFERRAL]?: Deferral } | null | undefined)?.[DEFERRAL];
}
