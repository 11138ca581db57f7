import type { Context } from 'koa';
import type { EntityManager } from 'typeorm';
import { KOA_CONTEXT } from '../decorators/data/inject';
import type { InternalContainer } from './tsyringe-internals';

/** What a scope knows of its request. */
export interface RequestState {
  readonly ctx: Context;
  readonly manager: EntityManager;
}

/** A value that the framework supplies, and not the container. */
export type Provision =
  | { readonly lifetime: 'app'; readonly label: string; get(): unknown }
  | { readonly lifetime: 'request'; readonly label: string; get(request: RequestState): unknown };

/** The provision for a token, if it is one of the framework's. May throw `Misdeclared`. */
export type Provisions = (token: unknown) => Provision | undefined;

const CONTEXT: Provision = { lifetime: 'request', label: 'KOA_CONTEXT', get: ({ ctx }) => ctx };

/** One app's provisions: the request's context, and whatever `others` has. */
export function appProvisions(container: InternalContainer, others: Provisions): Provisions {
  const known = new Map<unknown, Provision | null>([[KOA_CONTEXT, CONTEXT]]);

  function find(token: unknown): Provision | undefined {
    // Another data source may be registered on purpose; the request's manager cannot be replaced.
    const isReplaceable = typeof token === 'function' && token.name === 'DataSource';
    return isReplaceable && container.isRegistered(token, true) ? undefined : others(token);
  }

  return (token) => {
    let provision = known.get(token);
    if (provision === undefined) known.set(token, (provision = find(token) ?? null));
    return provision ?? undefined;
  };
}

/** A token as its user would write it. */
export function describeToken(token: unknown): string {
  if (typeof token === 'function') return token.name;
  return typeof token === 'string' ? `"${token}"` : String(token);
}
