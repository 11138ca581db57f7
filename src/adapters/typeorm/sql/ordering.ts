import type { EntityMetadata } from 'typeorm';
import { Misdeclared } from '../../../diagnostics/mistakes';
import { columnOf, walk } from '../schema/property-path';
import type { Builder, Relation } from '../types';
import { resolveVirtualOrder } from './virtual-order';

/** One column of an order, and the relations that lead to it. */
export interface OrderTerm {
  readonly relations: readonly Relation[];
  readonly property: string;
  readonly direction: 'ASC' | 'DESC';
}

/** Checks an `orderBy` option, whose keys may be nested or dotted. */
export function orderTerms(entity: EntityMetadata, orderBy: object, prefix = ''): OrderTerm[] {
  return Object.entries(orderBy).flatMap(([key, value]: [string, unknown]) => {
    const path = prefix + key;
    if (value === undefined) return [];
    if (typeof value === 'object' && value !== null) return orderTerms(entity, value, `${path}.`);
    const direction = typeof value === 'string' ? value.toUpperCase() : value;
    if (direction !== 'ASC' && direction !== 'DESC') {
      const problem = `orders by "${path}" in no known direction.`;
      throw new Misdeclared('invalid-option', problem, `Write 'ASC' or 'DESC'.`);
    }
    const { through, owner, rest } = walk(entity, path);
    return { relations: through, property: columnOf(owner, rest).propertyPath, direction };
  });
}

/** Adds `terms` to the order, with the joins that they need and `builder` lacks. */
export function applyOrder(builder: Builder, terms: readonly OrderTerm[]): Builder {
  for (const { relations, property, direction } of terms) {
    const alias = relations.reduce((from, each) => joined(builder, from, each), builder.alias);
    builder.addOrderBy(`${alias}.${property}`, direction);
  }
  return resolveVirtualOrder(builder);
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
