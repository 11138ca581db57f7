import type { ObjectLiteral } from 'typeorm';
import { inChunks, letOthersRun } from '../../../language/turns';
import { sealConditions } from '../sql/conditions';
import { copyOf } from '../sql/derived-selects';
import { inKeyOrder } from '../sql/key-range';
import { breakTies } from '../sql/ordering';
import type { Builder } from '../types';
import { partsOf } from './batches';
import { builderSource, keysOf, withKeys } from '../reading/find-many';
import { hasPlainRows, LARGE, ListRows } from '../reading/large-lists';

const BATCH_SIZE = 500;
const KEYS_AT_ONCE = 10_000;

/**
 * Every entity of a list, a batch at a time, with no statement or transaction open in between. A
 * large list comes in the order of its primary key, as any other would be sorted again and again.
 * @param selected the list
 * @param all the same query without its search and filters, which need not run for each batch
 */
export async function* listedBatches(
  selected: Builder,
  all: Builder,
): AsyncGenerator<ObjectLiteral[]> {
  // The request's transaction has ended by the time that the response is sent.
  for (const each of [selected, all]) Object.assign(each.cache(false), { queryRunner: undefined });
  const count = await new ListRows(selected).count();
  if (!hasPlainRows(selected)) return yield* byOffset(selected, count);
  if (count <= LARGE) return yield* byKeys(breakTies(selected), breakTies(all));
  for await (const part of partsOf(selected, KEYS_AT_ONCE)) {
    yield* byKeys(inKeyOrder(part), inKeyOrder(all));
  }
}

async function* byKeys(selected: Builder, all: Builder): AsyncGenerator<ObjectLiteral[], void> {
  for await (const keys of inChunks(await keysOf(selected), BATCH_SIZE)) {
    yield withKeys(sealConditions(copyOf(all)), keys);
  }
}

async function* byOffset(selected: Builder, count: number): AsyncGenerator<ObjectLiteral[], void> {
  for (let offset = 0; offset < count; offset += BATCH_SIZE) {
    await letOthersRun();
    const limit = Math.min(BATCH_SIZE, count - offset);
    yield builderSource(copyOf(selected)).rows({ offset, limit });
  }
}
