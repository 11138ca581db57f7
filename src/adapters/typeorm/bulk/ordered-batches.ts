import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { inChunks, letOthersRun } from '../../../language/turns';
import { Database } from '../database';
import { sealConditions } from '../sql/conditions';
import {
  isBounded,
  isGrouped,
  orderText,
  spelledOrder,
  withoutLoading,
} from '../sql/derived-selects';
import { type Bound, boundIn, selectingBounds } from '../sql/key-range';
import { breakTies } from '../sql/ordering';
import { RowKeys } from '../sql/primary-key';
import type { Builder } from '../types';
import { MOST_SCANNED } from './batches';

const BATCH_SIZE = 1000;

/** The entities of a query in its own order, in batches. It holds all their keys in memory. */
export async function* orderedBatchesOf(
  builder: Builder,
): AsyncGenerator<ObjectLiteral[], void, void> {
  if (isBounded(builder) || isGrouped(builder)) return yield await builder.getMany();
  const all = breakTies(sealConditions(builder.clone().cache(false)));
  const order = spelledOrder(all);
  const ordered = selectingBounds(withoutLoading(all, orderText(order)));
  ordered.expressionMap.orderBys = order;
  // A join may repeat a row, which then stands where it first appears.
  const keys = new Map<string, Bound>();
  for (let from = 0, isFull = true; isFull; from += MOST_SCANNED) {
    const found = await ordered.offset(from).limit(MOST_SCANNED).getRawMany<ObjectLiteral>();
    for (const key of found.map((row) => boundIn(all, row))) keys.set(JSON.stringify(key), key);
    isFull = found.length === MOST_SCANNED;
    await letOthersRun();
  }

  const entity = all.expressionMap.mainAlias?.metadata as EntityMetadata;
  const rowKeys = new RowKeys(new Database(all.connection), entity);
  for await (const some of inChunks([...keys.values()], BATCH_SIZE)) {
    const part = all.clone();
    yield await part.andWhere(rowKeys.condition(part, some)).getMany();
  }
}
