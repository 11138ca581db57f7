import type { EntityManager, ObjectLiteral } from 'typeorm';
import { compileSelect, repeatsRows, type RowWindow } from '../compiled/compiled-select';
import type { Database } from '../database';
import { sealConditions } from '../sql/conditions';
import {
  isGrouped,
  orderText,
  selectingFrom,
  spelledOrder,
  unordered,
  withoutLoading,
} from '../sql/derived-selects';
import { applyOrder, breakTies, type OrderTerm } from '../sql/ordering';
import type { Builder } from '../types';
import type { BaseQuery } from './base-query';

/** Rows in a total order, which can be counted and read a stretch at a time. */
export interface RowSource<T = ObjectLiteral> {
  count(): number | Promise<number>;
  rows(window?: RowWindow): T[] | Promise<T[]>;
}

/** A model's own query, with its SQL made once. `undefined` if that cannot be done. */
export function compiledSource(
  database: Database,
  query: BaseQuery,
  order: readonly OrderTerm[],
  isPaged: boolean,
): ((manager: EntityManager, parent: ObjectLiteral | undefined) => RowSource) | undefined {
  const builder = breakTies(applyOrder(query.start(database.dataSource.manager), order));
  if (!query.isFixed || (isPaged && repeats(builder))) return undefined;
  const compiled = compileSelect(database, builder, query.parent?.parameters);
  if (!compiled) return undefined;
  return (manager, parent) => {
    const values = parent && query.parent?.valuesOf(parent);
    return {
      count: () => compiled.count(manager, values),
      rows: (window) => compiled.rows(manager, values, window),
    };
  };
}

/**
 * The entities of any builder, which is used up. A `take` or `limit` of its own bounds the whole.
 * TypeORM's paging would repeat or drop entities when the order is by a to-many relation's column.
 */
export function builderSource(builder: Builder): RowSource {
  const { skip, offset, take, limit } = builder.expressionMap;
  const [first, most] = [skip ?? offset ?? 0, take ?? limit];
  breakTies(sealConditions(builder)).limit(undefined).offset(undefined);
  builder.skip(undefined).take(undefined);

  return {
    count: async () => Math.max(0, Math.min((await countAll(builder)) - first, most ?? Infinity)),
    async rows(window) {
      const size = window?.limit ?? most;
      if (size === undefined) return (await builder.getMany()).slice(first);
      return size === 0 ? [] : stretch(builder, first + (window?.offset ?? 0), size);
    },
  };
}

function repeats(builder: Builder): boolean {
  return builder.expressionMap.joinAttributes.some(repeatsRows);
}

async function countAll(builder: Builder): Promise<number> {
  const query = isGrouped(builder) ? selectingFrom(unordered(builder)) : withoutLoading(builder);
  if (repeats(query)) return query.getCount();
  const row = await query.select('COUNT(*)', 'count').getRawOne<{ count: unknown }>();
  return Number(row?.count);
}

async function stretch(builder: Builder, offset: number, limit: number): Promise<ObjectLiteral[]> {
  if (isGrouped(builder) || !repeats(builder)) return builder.offset(offset).limit(limit).getMany();

  const { alias, expressionMap } = builder;
  const columns = (expressionMap.mainAlias?.metadata.primaryColumns ?? []).map(
    ({ propertyPath }) => `${alias}.${propertyPath}`,
  );
  const found = await orderedKeys(builder, columns).offset(offset).limit(limit).getRawMany();
  const keys = found.map((row: ObjectLiteral) => columns.map((_, n): unknown => row[`key${n}`]));
  if (keys.length === 0) return [];
  if (columns.length === 1) {
    const among = `${columns.join()} IN (:...heirloom_keys)`;
    return builder.andWhere(among, { heirloom_keys: keys.flat() }).getMany();
  }
  const matches = keys.map((key, row) =>
    key.map((value, n) => {
      builder.setParameter(`heirloom_key${row}_${n}`, value);
      return `${columns[n]} = :heirloom_key${row}_${n}`;
    }),
  );
  return builder.andWhere(`(${matches.map((all) => all.join(' AND ')).join(' OR ')})`).getMany();
}

/** Each entity's key once, at the place where the entity first appears. */
function orderedKeys(builder: Builder, columns: readonly string[]): Builder {
  const order = spelledOrder(builder);
  const inner = withoutLoading(builder, orderText(order)).select([]);
  const names = columns.map((column, n) => (inner.addSelect(column, `key${n}`), `key${n}`));
  if (!repeats(inner)) {
    inner.expressionMap.orderBys = order;
    return inner;
  }
  inner.addSelect(`ROW_NUMBER() OVER (ORDER BY ${orderText(order)})`, 'place');
  return selectingFrom(inner)
    .select(names.join(', '))
    .groupBy(names.join(', '))
    .orderBy('MIN(place)');
}
