import type { ObjectLiteral } from 'typeorm';
import { cached } from '../../../language/cached';
import type { RowWindow } from '../../../shortcuts/typeorm/compiled-select';
import { dialectOf } from '../database';
import { sealConditions } from '../sql/conditions';
import { isBounded, isGrouped, selectingFrom, withoutLoading } from '../sql/derived-selects';
import { subquery } from '../sql/fragments';
import type { Builder } from '../types';
import { builderSource, repeats, type RowSource } from './find-many';

/** A table or a list with more rows than this is large. */
export const LARGE = 50_000;
/** How long the count of a large list is reused. */
const COUNT_LIFE_MS = 60_000;
const MOST_COUNTS = 100;

const counts = new WeakMap<object, Map<string, { count: number; at: number }>>();

/** Has the selects of `builder` run without blocking the process, where the driver would block it. */
export function inBackground(builder: Builder): Builder {
  dialectOf(builder.connection).readInBackground?.(builder);
  return builder;
}

/**
 * The entities of a builder, which is used up, for a list that may be large. A large table is read
 * in the background, and a large list is counted once a minute.
 */
export class ListRows implements RowSource {
  isLarge = false;
  isCountExact = true;

  constructor(private readonly builder: Builder) {
    sealConditions(builder);
  }

  async count(): Promise<number> {
    const { builder } = this;
    if (!hasPlainRows(builder)) return builderSource(builder.clone()).count();
    // One statement tells the table's size and, only if that is small, the count.
    const outer = builder.createQueryBuilder().from('(SELECT 1)', 'heirloom_one');
    const extra = subquery(outer, pastLarge(wholeTable(builder)));
    const counted = subquery(outer, counting(builder));
    const sql = `CASE WHEN ${extra} IS NULL THEN ${counted} END`;
    const row = await outer.select(sql, 'count').getRawOne<{ count: unknown }>();
    if (row?.count !== null) return Number(row?.count);
    this.isLarge = true;
    return this.#countLarge(inBackground(builder));
  }

  rows(window?: RowWindow, total?: number): ObjectLiteral[] | Promise<ObjectLiteral[]> {
    return builderSource(this.builder, this.isLarge).rows(window, total);
  }

  async #countLarge(builder: Builder): Promise<number> {
    const query = counting(builder);
    // The SQL has every condition of the user's permissions, so nobody gets another's count.
    const key = JSON.stringify(query.getQueryAndParameters(), (_, value: unknown) =>
      typeof value === 'bigint' ? String(value) : value,
    );
    const known = cached(counts, builder.connection, () => new Map());
    const last = known.get(key);
    const isRecent = last && performance.now() - last.at < COUNT_LIFE_MS;
    if (isRecent && (await pastLarge(eachOnce(builder)).getRawOne())) {
      this.isCountExact = false;
      return last.count;
    }
    const count = Number((await query.getRawOne<{ count: unknown }>())?.count);
    if (known.size >= MOST_COUNTS) known.clear();
    if (count > LARGE) known.set(key, { count, at: performance.now() });
    return count;
  }
}

/** Whether the builder's rows are rows of its table, which their keys tell apart. */
export function hasPlainRows(builder: Builder): boolean {
  const { mainAlias } = builder.expressionMap;
  const hasKey = Boolean(mainAlias?.hasMetadata && mainAlias.metadata.primaryColumns.length > 0);
  return hasKey && !mainAlias?.subQuery && !isGrouped(builder) && !isBounded(builder);
}

function wholeTable(builder: Builder): Builder {
  const target = builder.expressionMap.mainAlias?.metadata.target ?? '';
  const table = builder.createQueryBuilder().from(target, 'heirloom_table').withDeleted();
  return table.setOption('disable-global-order');
}

/** Selects the first row that makes `rows` large, if there is one. */
function pastLarge(rows: Builder): Builder {
  return rows.select('1', 'heirloom_extra').offset(LARGE).limit(1);
}

function counting(builder: Builder): Builder {
  return eachOnce(builder).select('COUNT(*)', 'count');
}

/** An unordered query with one row for each entity. */
function eachOnce(builder: Builder): Builder {
  const rows = withoutLoading(builder).distinct(false);
  if (!repeats(rows)) return rows;
  rows.select([]).distinct(true);
  rows.expressionMap.mainAlias?.metadata.primaryColumns.forEach(({ propertyPath }, n) =>
    rows.addSelect(`${rows.alias}.${propertyPath}`, `key${n}`),
  );
  return selectingFrom(rows);
}
