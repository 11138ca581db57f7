import type { EntityMetadata } from 'typeorm';
import { isObject } from '../../../diagnostics/check-options';
import { Misdeclared } from '../../../diagnostics/mistakes';
import { dialectOf } from '../database';
import { columnOf, walk } from '../schema/property-path';
import type { Builder, Relation } from '../types';
import { columnText } from './fragments';
import { resolveVirtualOrder } from './virtual-order';

export type Direction = 'ASC' | 'DESC';
/** Where the rows without a value go. */
export type Nulls = 'first' | 'last';

/** One column of an order, and the relations that lead to it. */
export interface OrderTerm {
  readonly relations: readonly Relation[];
  readonly property: string;
  readonly direction: Direction;
  readonly nulls?: Nulls;
}

/** Reads `'ASC'` or `{ direction, nulls }`, in any case. Returns `undefined` for anything else. */
export function orderingOf(value: unknown): readonly [Direction, Nulls?] | undefined {
  const given: Record<string, unknown> = isObject(value)
    ? { ...value }
    : { direction: value ?? '' };
  const { direction = 'ASC', nulls, ...others } = given;
  const among = <T extends string>(word: unknown, ...known: T[]): T | undefined =>
    known.find((each) => typeof word === 'string' && each.toLowerCase() === word.toLowerCase());
  const [way, place] = [among(direction, 'ASC', 'DESC'), among(nulls, 'first', 'last')];
  const isValid = way && (place || nulls === undefined) && Object.keys(others).length === 0;
  return isValid ? [way, place] : undefined;
}

/** Checks an `orderBy` option, whose keys may be nested or dotted. */
export function orderTerms(entity: EntityMetadata, orderBy: object, prefix = ''): OrderTerm[] {
  return Object.entries(orderBy).flatMap(([key, value]: [string, unknown]) => {
    const path = prefix + key;
    if (value === undefined || (isObject(value) && Object.keys(value).length === 0)) return [];
    const { through, owner, rest } = walk(entity, path);
    const ordering = orderingOf(value);
    const inner =
      owner.findRelationWithPropertyPath(rest)?.inverseEntityMetadata ??
      owner.findEmbeddedWithPropertyPath(rest);
    // A related or embedded entity may have a column that is called `direction`.
    const isNested = inner?.columns.some(({ propertyName }) => propertyName in Object(value));
    if (
      isObject(value) &&
      (isNested || (!ordering && !owner.findColumnWithPropertyPathStrict(rest)))
    ) {
      return orderTerms(entity, value, `${path}.`);
    }
    if (!ordering) {
      throw new Misdeclared(
        'invalid-option',
        `orders by "${path}" in no known direction.`,
        `Write 'ASC', 'DESC', or an object such as { direction: 'DESC', nulls: 'last' }.`,
      );
    }
    const [direction, nulls] = ordering;
    return { relations: through, property: columnOf(owner, rest).propertyPath, direction, nulls };
  });
}

/** Adds `terms` to the order, with the joins that they need and `builder` lacks. */
export function applyOrder(builder: Builder, terms: readonly OrderTerm[]): Builder {
  for (const { relations, property, direction, nulls } of terms) {
    const alias = relations.reduce((from, each) => joined(builder, from, each), builder.alias);
    addOrder(builder, alias, property, direction, nulls);
  }
  return resolveVirtualOrder(builder);
}

/** Adds one column of the entity at `alias` to the order. */
export function addOrder(
  builder: Builder,
  alias: string,
  property: string,
  direction: Direction,
  nulls?: Nulls,
): void {
  const { nullTest } = dialectOf(builder.connection);
  const term = `${alias}.${property}`;
  if (nulls && !nullTest) {
    builder.addOrderBy(term, direction, nulls === 'first' ? 'NULLS FIRST' : 'NULLS LAST');
    return;
  }
  // The test costs the use of an index, so it is left out where NULL is in its place anyway.
  if (nulls && nullTest && (nulls === 'first') !== (direction === 'ASC')) {
    const column = columnOf(builder.expressionMap.findAliasByName(alias).metadata, property);
    builder.addOrderBy(nullTest(columnText(builder, alias, column)), direction);
  }
  builder.addOrderBy(term, direction);
}

/** Turns the order round. Every database then moves NULL to the other end too. */
export function reverseOrder(builder: Builder): Builder {
  const { expressionMap } = builder;
  const opposite = (way: string): Direction => (way.toUpperCase() === 'ASC' ? 'DESC' : 'ASC');
  const terms = Object.entries(expressionMap.allOrderBys);
  builder.orderBy();
  for (const [term, way] of terms) {
    const { order, nulls } = typeof way === 'string' ? { order: way, nulls: undefined } : way;
    const place = nulls && (nulls === 'NULLS FIRST' ? 'NULLS LAST' : 'NULLS FIRST');
    builder.addOrderBy(term, opposite(order), place);
  }
  return builder;
}

function joined(builder: Builder, from: string, relation: Relation): string {
  const joins = builder.expressionMap.joinAttributes;
  const known = joins.find((join) => join.parentAlias === from && join.relation === relation);
  if (known) return known.alias.name;
  const alias = `heirloom_order${joins.length}`;
  builder.leftJoin(`${from}.${relation.propertyPath}`, alias);
  return alias;
}

/**
 * Ends the order with the primary key, so that no two rows tie. The key takes the direction of the
 * last column, which lets the database read both from one index.
 */
export function breakTies(builder: Builder): Builder {
  const { expressionMap, alias } = builder;
  const order = { ...expressionMap.allOrderBys };
  const last = Object.values(order).at(-1) ?? 'ASC';
  const direction = typeof last === 'string' ? last : last.order;
  for (const { propertyPath } of expressionMap.mainAlias?.metadata.primaryColumns ?? []) {
    order[`${alias}.${propertyPath}`] ??= direction;
  }
  expressionMap.orderBys = order;
  return resolveVirtualOrder(builder);
}
