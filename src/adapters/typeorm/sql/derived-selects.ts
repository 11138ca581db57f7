import type { Builder } from '../types';
import { conditionText } from './conditions';

type Order = Builder['expressionMap']['orderBys'];

/** The terms of a builder's ORDER BY, with what each selected alias stands for in its place. */
export function spelledOrder({ expressionMap }: Builder): Order {
  const terms = Object.entries(expressionMap.allOrderBys).map(([key, way]) => {
    const name = key.replace(/^["`](\w+)["`]$/, '$1');
    const term = expressionMap.selects.find(({ aliasName }) => aliasName === name)?.selection;
    return [term ?? key, way] as const;
  });
  return Object.fromEntries(terms);
}

export function orderText(order: Order): string {
  const spell = (way: Order[string]): string =>
    typeof way === 'string' ? way : `${way.order} ${way.nulls ?? ''}`;
  return Object.entries(order)
    .map(([term, way]) => `${term} ${spell(way)}`)
    .join(', ');
}

export function isGrouped({ expressionMap: { groupBys, selectDistinctOn } }: Builder): boolean {
  return groupBys.length > 0 || selectDistinctOn.length > 0;
}

/**
 * An unordered copy without the left joins that only load relations, for a query that selects
 * something else. `needed` is any further SQL whose joins have to stay.
 */
export function withoutLoading(builder: Builder, needed = ''): Builder {
  const copy = unordered(builder);
  const { expressionMap } = copy;
  let mentions = `${needed} ${conditionText(copy)} ${expressionMap.extraAppendedAndWhereCondition}`;
  const kept = expressionMap.joinAttributes.toReversed().filter((join) => {
    const names = [join.alias.name, ...(join.relation?.isManyToMany ? [join.junctionAlias] : [])];
    const isLoadOnly = join.direction === 'LEFT' && !names.some((name) => mentions.includes(name));
    if (isLoadOnly && join.relation) return false;
    mentions += ` ${join.parentAlias} ${join.condition} ${join.alias.subQuery}`;
    return true;
  });
  expressionMap.joinAttributes = kept.reverse();
  return copy;
}

/** A copy with no order and no bounds. */
export function unordered(builder: Builder): Builder {
  const copy = builder.clone().orderBy().setOption('disable-global-order');
  return copy.limit(undefined).offset(undefined).skip(undefined).take(undefined);
}

/** A builder that selects from the rows of `inner`, as `heirloom_rows`. */
export function selectingFrom(inner: Builder): Builder {
  return inner
    .createQueryBuilder()
    .from(`(${inner.getQuery()})`, 'heirloom_rows')
    .setParameters(inner.getParameters());
}

/** Whether the builder has a `take`, `skip`, `limit` or `offset` of its own. */
export function isBounded({ expressionMap: { skip, offset, take, limit } }: Builder): boolean {
  return (skip ?? offset ?? take ?? limit) !== undefined;
}

/** A clone that keeps the relations which the `'query'` strategy has yet to load. */
export function copyOf(builder: Builder): Builder {
  const { findOptions, relationMetadatas } = builder as unknown as Record<string, unknown>;
  return Object.assign(builder.clone(), { findOptions, relationMetadatas });
}
