import type { EntityManager, ObjectLiteral } from 'typeorm';
import { repeatsRows } from '../../../shortcuts/typeorm/compilable';
import { CompiledQueries } from '../../../shortcuts/typeorm/compiled-queries';
import type { CountedRows, RowWindow } from '../../../shortcuts/typeorm/compiled-select';
import type { QueryEdits } from '../../../shortcuts/typeorm/query-edits';
import { sealConditions } from '../sql/conditions';
import {
  isGrouped,
  orderText,
  selectingFrom,
  spelledOrder,
  unordered,
  withoutLoading,
} from '../sql/derived-selects';
import { applyOrder, breakTies, type OrderTerm, reverseOrder } from '../sql/ordering';
import type { Builder } from '../types';
import type { BaseQuery } from './base-query';

/** Skipping fewer rows than this costs too little to avoid. */
const FAR = 1000;
/** Skipping this many rows costs more than building the SQL, and may block the process. */
const DEEP = 20_000;

/** Rows in a total order, which can be counted and read a stretch at a time. */
export interface RowSource<T = ObjectLiteral> {
  /** `likely` is a window that holds the rows which will probably be asked for next. */
  count(likely?: RowWindow): number | Promise<number>;
  /** `false` if `count()` has given a figure that may be out of date. */
  readonly isCountExact?: boolean;
  /** Whether `count()` has found the table to be large. */
  readonly isLarge?: boolean;
  /** With the `total` of `count()`, a window near the end may be read backwards from there. */
  rows(window?: RowWindow, total?: number): T[] | Promise<T[]>;
}

/** A model's own query, with its SQL made once. It gives `undefined` where that cannot be done. */
export function compiledSource(
  first: BaseQuery,
  order: readonly OrderTerm[],
  isPaged: boolean,
): (
  query: BaseQuery,
  manager: EntityManager,
  parent?: ObjectLiteral,
  edits?: QueryEdits,
) => RowSource | undefined {
  function inOrder(builder: Builder): Builder {
    const isOrdered = Object.keys(builder.expressionMap.orderBys).length > 0;
    return isOrdered ? builder : applyOrder(builder, order);
  }
  function ordered(builder: Builder): Builder | undefined {
    breakTies(inOrder(builder));
    return isPaged && repeats(builder) ? undefined : builder;
  }
  const forwards = new CompiledQueries(ordered).prepare(first);
  const backwards = new CompiledQueries((builder) => {
    const rows = ordered(builder);
    return rows && isReversible(rows) ? reverseOrder(rows) : undefined;
  });

  return (query, manager, parent, edits) => {
    const compiled = forwards.of(query, edits);
    if (!compiled) return undefined;
    const { select } = compiled;
    const values = compiled.valuesFor(query, parent && query.parent?.valuesOf(parent), edits);
    let ahead: { readonly window: RowWindow; readonly rows: CountedRows } | undefined;
    return {
      async count(window) {
        const isNear = window && (window.offset ?? 0) < FAR && Number.isSafeInteger(window.limit);
        const rows = isNear && (await select.countWith(manager, values, window));
        if (!rows) return select.count(manager, values);
        ahead = { window, rows };
        return rows.count;
      },
      rows(window, total) {
        if (
          window &&
          ahead &&
          window.offset === ahead.window.offset &&
          window.limit <= ahead.window.limit
        ) {
          return ahead.rows.first(window.limit);
        }
        const back = fromTheEnd(window, total);
        if (((back ?? window)?.offset ?? 0) >= DEEP) {
          const started = query.start(manager, parent);
          const builder = inOrder(edits?.applyTo(started) ?? started);
          query.database.dialect.readInBackground?.(builder);
          return builderSource(builder, true).rows(window, total);
        }
        const reversed = back && backwards.of(query, edits)?.select.rows(manager, values, back);
        return reversed?.then((rows) => rows.reverse()) ?? select.rows(manager, values, window);
      },
    };
  };
}

/**
 * The entities of any builder, which is used up. A `take` or `limit` of its own bounds the whole.
 * TypeORM's paging would repeat or drop entities when the order is by a to-many relation's column.
 * `keysFirst` spends one more query so that only the rows of the window are joined.
 */
export function builderSource(builder: Builder, keysFirst = false): RowSource {
  const { skip, offset, take, limit } = builder.expressionMap;
  const [first, most] = [skip ?? offset ?? 0, take ?? limit];
  breakTies(sealConditions(builder)).limit(undefined).offset(undefined);
  builder.skip(undefined).take(undefined);

  return {
    count: async () => Math.max(0, Math.min((await countAll(builder)) - first, most ?? Infinity)),
    async rows(window, total) {
      const size = window?.limit ?? most;
      if (size === undefined) return (await builder.getMany()).slice(first);
      if (size === 0) return [];
      const back = first === 0 && most === undefined && fromTheEnd(window, total);
      if (back && isReversible(builder)) {
        return stretch(builder, back.offset, size, keysFirst, true);
      }
      return stretch(builder, first + (window?.offset ?? 0), size, keysFirst);
    },
  };
}

/** The same rows as `window`, counted from the end, if they are much nearer to that. */
function fromTheEnd(window?: RowWindow, total?: number): Required<RowWindow> | undefined {
  const { offset = 0, limit = 0 } = window ?? {};
  const after = (total ?? Infinity) - offset - limit;
  return offset >= FAR && after >= 0 && after < offset ? { offset: after, limit } : undefined;
}

/** Whether the opposite order gives the same entities backwards. Raw SQL may hold several terms. */
function isReversible(builder: Builder): boolean {
  const { mainAlias, allOrderBys } = builder.expressionMap;
  if (!mainAlias?.hasMetadata || mainAlias.metadata.primaryColumns.length === 0) return false;
  if (isGrouped(builder) || Object.keys(allOrderBys).some((term) => /[\s,]/.test(term)))
    return false;
  const order = orderText(spelledOrder(builder));
  const joins = builder.expressionMap.joinAttributes;
  return !repeats(builder) || !joins.some(({ alias }) => order.includes(alias.name));
}

export function repeats(builder: Builder): boolean {
  return builder.expressionMap.joinAttributes.some(repeatsRows);
}

async function countAll(builder: Builder): Promise<number> {
  const query = isGrouped(builder) ? selectingFrom(unordered(builder)) : withoutLoading(builder);
  if (repeats(query)) return query.getCount();
  const row = await query.select('COUNT(*)', 'count').getRawOne<{ count: unknown }>();
  return Number(row?.count);
}

async function stretch(
  builder: Builder,
  offset: number,
  limit: number,
  keysFirst: boolean,
  isBackwards = false,
): Promise<ObjectLiteral[]> {
  const hasJoins = builder.expressionMap.joinAttributes.length > 0;
  if (isGrouped(builder) || !(keysFirst ? hasJoins : repeats(builder))) {
    if (isBackwards) reverseOrder(builder);
    const rows = await builder.offset(offset).limit(limit).getMany();
    return isBackwards ? rows.reverse() : rows;
  }
  const ordered = isBackwards ? reverseOrder(builder.clone()) : builder;
  return withKeys(builder, await keysOf(ordered, { offset, limit }));
}

function keyColumns({ alias, expressionMap }: Builder): string[] {
  const columns = expressionMap.mainAlias?.metadata.primaryColumns ?? [];
  return columns.map(({ propertyPath }) => `${alias}.${propertyPath}`);
}

/** The primary keys of a builder's entities as the driver gives them, in the builder's order. */
export async function keysOf(builder: Builder, window?: RowWindow): Promise<unknown[][]> {
  const columns = keyColumns(builder);
  const keys = orderedKeys(builder, columns).offset(window?.offset).limit(window?.limit);
  const found = await keys.getRawMany<ObjectLiteral>();
  return found.map((row) => columns.map((_, n): unknown => row[`key${n}`]));
}

/** Loads the entities of `builder`, which is used up, that have these keys from `keysOf()`. */
export async function withKeys(builder: Builder, keys: unknown[][]): Promise<ObjectLiteral[]> {
  const columns = keyColumns(builder);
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
