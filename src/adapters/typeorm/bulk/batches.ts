import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { letOthersRun } from '../../../language/turns';
import { repeatsRows } from '../../../shortcuts/typeorm/compilable';
import { dialectOf } from '../database';
import { builderSource } from '../reading/find-many';
import { isBounded, unordered, withoutLoading } from '../sql/derived-selects';
import { type Bound, boundIn, inKeyOrder, selectingBounds, withinBounds } from '../sql/key-range';
import type { Builder } from '../types';

const BATCH_SIZE = 500;
/** How many of a table's rows one statement may look at, where it keeps all others waiting. */
export const MOST_SCANNED = 20_000;

/**
 * The entities of a query in the order of their primary key, at most `size` at a time. Other
 * requests run between the batches. The caller may change or delete rows as it goes, and rows that
 * are added past the table's last key are left out. A query with a `take` or `skip` of its own comes
 * as one batch, in its own order. `builder` is not changed.
 */
export async function* batchesOf<T extends ObjectLiteral>(
  builder: SelectQueryBuilder<T>,
  size = BATCH_SIZE,
): AsyncGenerator<T[]> {
  for await (const part of partsOf(builder, size)) {
    const rows = await (isBounded(part) ? part : inKeyOrder(part)).getMany();
    if (rows.length > 0) yield rows as T[];
  }
}

/** Counts the entities of a query without keeping other requests waiting. It may stop past `most`. */
export async function countInSteps(builder: Builder, most = Infinity): Promise<number> {
  let count = 0;
  for await (const part of stretchesOf(builder)) {
    count += await builderSource(part).count();
    if (count > most) break;
  }
  return count;
}

/** Splits a query by ranges of its primary key, into queries of at most `size` entities. */
export async function* partsOf(
  builder: Builder,
  size: number,
): AsyncGenerator<Builder, void, void> {
  if (isBounded(builder)) return yield builder.clone().cache(false);
  const all = unordered(builder).cache(false);
  for await (const [start, end] of windowsOf(all)) {
    for await (const [after, last] of rangesOf(all, size, start, end)) {
      yield withinBounds(all.clone(), after, last);
    }
  }
}

/** Splits a query into as few queries as can each run without keeping other requests waiting. */
async function* stretchesOf(builder: Builder): AsyncGenerator<Builder, void, void> {
  if (isBounded(builder) || !dialectOf(builder.connection).hasOneConnection) {
    return yield builder.clone().cache(false);
  }
  const all = unordered(builder).cache(false);
  for await (const [after, last] of windowsOf(all)) yield withinBounds(all.clone(), after, last);
}

/** The primary keys of a query's entities, each once. It may be ordered only by that key. */
export async function keysIn(builder: Builder): Promise<Bound[]> {
  const keys = withoutLoading(builder);
  keys.expressionMap.orderBys = builder.expressionMap.orderBys;
  keys.distinct(keys.expressionMap.joinAttributes.some(repeatsRows));
  const found = await selectingBounds(keys).getRawMany<ObjectLiteral>();
  return found.map((row) => boundIn(keys, row));
}

type Range = readonly [after: Bound | undefined, last: Bound];

/** Ranges that cover the table as it is now, whatever the query's conditions are. */
async function* windowsOf(builder: Builder): AsyncGenerator<Range, void, void> {
  const target = builder.expressionMap.mainAlias?.metadata.target ?? '';
  const table = builder.createQueryBuilder().from(target, builder.alias).withDeleted().cache(false);
  const end = await boundAt(inKeyOrder(table.clone(), 'DESC'), 0);
  if (!end) return;
  if (!dialectOf(builder.connection).hasOneConnection) return yield [undefined, end];
  yield* rangesOf(table, MOST_SCANNED, undefined, end);
}

async function* rangesOf(
  builder: Builder,
  size: number,
  start: Bound | undefined,
  end: Bound,
): AsyncGenerator<Range, void, void> {
  const keys = withoutLoading(builder);
  keys.distinct(keys.expressionMap.joinAttributes.some(repeatsRows));
  for (let after = start; ;) {
    const last = await boundAt(inKeyOrder(withinBounds(keys.clone(), after, end)), size - 1);
    yield [after, last ?? end];
    if (!last) return;
    after = last;
    await letOthersRun();
  }
}

async function boundAt(ordered: Builder, offset: number): Promise<Bound | undefined> {
  const row = await selectingBounds(ordered).offset(offset).limit(1).getRawOne<ObjectLiteral>();
  return row && boundIn(ordered, row);
}
