import type { EntityTarget, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { ViewCallback } from '../request-view';

export type Narrowing = (builder: SelectQueryBuilder<ObjectLiteral>, view: object) => unknown;

/** The settings that the calls chained on one `FromUrl()` have collected. */
export interface BindingSpec {
  readonly parameter: string;
  readonly int?: boolean;
  readonly fallback?: { readonly value: unknown };
  readonly model?: { readonly entity: EntityTarget<ObjectLiteral>; readonly field?: string };
  readonly resolve?: (text: string, view: object) => unknown;
  readonly within?: string;
  readonly relations?: readonly string[];
  readonly withDeleted?: boolean;
  readonly queries?: readonly Narrowing[];
  readonly aliases?: readonly (readonly [word: string, value: ViewCallback])[];
  readonly checks?: readonly ((value: unknown, view: object) => unknown)[];
  readonly whenMissing?: 'optional' | ViewCallback;
}

/** Applies `next` on top of `base`. The checks and queries of `base` are always kept. */
export function refine(base: BindingSpec, next: Partial<BindingSpec>): BindingSpec {
  const otherEntity = next.model && base.model && next.model.entity !== base.model.entity;
  return {
    ...base,
    ...(next.model && { resolve: undefined }),
    ...next,
    relations: [...((otherEntity ? undefined : base.relations) ?? []), ...(next.relations ?? [])],
    queries: [...(base.queries ?? []), ...(next.queries ?? [])],
    aliases: [...(base.aliases ?? []), ...(next.aliases ?? [])],
    checks: [...(base.checks ?? []), ...(next.checks ?? [])],
  };
}
