import type { Context } from 'koa';
import type { EntityManager } from 'typeorm';
import { KOA_CONTEXT } from '../decorators/data/inject';
import type { InternalContainer } from './tsyringe-internals';
import { typeOrmClassOf } from './typeorm-classes';

/** The values of one request that can be injected. */
export interface RequestState {
  readonly ctx: Context;
  readonly manager: EntityManager;
}

/** An injectable value that Heirloom supplies, such as `KOA_CONTEXT` or a repository. */
export type Provision =
  | { readonly lifetime: 'app'; readonly label: string; get(): unknown }
  | { readonly lifetime: 'request'; readonly label: string; get(request: RequestState): unknown };

/** Looks up a token among the values that Heirloom supplies. May throw `Misdeclared`. */
export type Provisions = (token: unknown) => Provision | undefined;

const CONTEXT: Provision = { lifetime: 'request', label: 'KOA_CONTEXT', get: ({ ctx }) => ctx };

/** Returns a cached lookup that knows `KOA_CONTEXT`, and asks `others` about any other token. */
export function appProvisions(container: InternalContainer, others: Provisions): Provisions {
  const known = new Map<unknown, Provision | null>([[KOA_CONTEXT, CONTEXT]]);

  function find(token: unknown): Provision | undefined {
    // An app may register its own DataSource, but it cannot replace the request's manager.
    const isReplaceable = typeOrmClassOf(token) === 'DataSource';
    return isReplaceable && container.isRegistered(token, true) ? undefined : others(token);
  }

  return (token) => {
    let provision = known.get(token);
    if (provision === undefined) known.set(token, (provision = find(token) ?? null));
    return provision ?? undefined;
  };
}

export function describeToken(token: unknown): string {
  if (typeof token === 'function') return token.name;
  return typeof token === 'string' ? `"${token}"` : String(token);
}
