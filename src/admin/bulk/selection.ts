import { getHeapStatistics } from 'node:v8';
import type { ObjectLiteral } from 'typeorm';
import { RowQuery } from '../../index';
import { countInSteps, KeyList, orderedBatchesOf } from '../../internal';
import { digestOf } from '../../language/digest';
import { filterInTurn } from '../../language/turns';
import type { EntityAccess } from '../access/admin-request';
import { checkRowLimit, TooManyRows } from '../access/row-limit';

/** The rows that an action is about to run on. */
export interface Selection {
  readonly count: number;
  /** How many more were selected, for which the action is not allowed. */
  readonly skipped: number;
  /** All of them if `isLoaded`, and otherwise enough to name. */
  readonly rows: ObjectLiteral[];
  readonly isLoaded: boolean;
  keys(): Promise<KeyList>;
  /** A text that differs for any other set of rows. */
  fingerprint(): Promise<string>;
}

type Allow = (row: ObjectLiteral) => Promise<boolean>;

export const BATCH_SIZE = 500;

/** The allowed ones among rows that are in hand. */
export async function selectRows(
  { table, request }: EntityAccess,
  selected: readonly ObjectLiteral[],
  allow: Allow = () => Promise.resolve(true),
): Promise<Selection> {
  const rows = await filterInTurn(selected, allow);
  let keys: Promise<KeyList> | undefined;
  return {
    count: rows.length,
    skipped: selected.length - rows.length,
    rows,
    isLoaded: true,
    keys: () => (keys ??= KeyList.ofRows(request.services.manager, table.metadata, rows)),
    fingerprint() {
      const text = JSON.stringify(rows.map((row) => table.keyOf(row)).sort());
      return Promise.resolve(digestOf(text));
    },
  };
}

/**
 * The allowed rows of a query. Those of a large one are loaded only if there is a reason to.
 * @param reason why every row is needed. Without one, `allow` answers the same for all rows.
 */
export async function selectAll(
  access: EntityAccess,
  query: RowQuery,
  allow: Allow,
  reason: string | undefined,
): Promise<Selection> {
  const { config, request } = access;
  const count = await countInSteps(query.builder, reason ? config.rowLimit : BATCH_SIZE);
  if (reason) checkRowLimit(access, count, reason);
  if (reason || count <= BATCH_SIZE) return selectRows(access, await load(access, query), allow);

  const keys = await KeyList.of(request.services.manager, query.builder);
  let rows: ObjectLiteral[] = [];
  for await (rows of rowsOf(access, keys, 10)) break;
  const isAllowed = rows[0] !== undefined && (await allow(rows[0]));
  return {
    count: isAllowed ? keys.count : 0,
    skipped: isAllowed ? 0 : keys.count,
    rows,
    isLoaded: false,
    keys: () => Promise.resolve(keys),
    fingerprint: () => keys.digest(),
  };
}

/** Loads the visible rows that have these keys, a batch at a time. */
export async function* rowsOf(
  access: EntityAccess,
  keys: KeyList,
  size = BATCH_SIZE,
): AsyncGenerator<ObjectLiteral[]> {
  for await (const part of keys.parts(size)) {
    const rows = await access.find((query) => query.among(new RowQuery(part)));
    if (rows.length > 0) yield rows;
  }
}

/** Wide rows could fill the heap long before there are `rowLimit` of them. */
async function load(access: EntityAccess, query: RowQuery): Promise<ObjectLiteral[]> {
  const { relations, pluralName } = access.config;
  let room = getHeapStatistics().heap_size_limit / 4;
  const batches: ObjectLiteral[][] = [];
  for await (const rows of orderedBatchesOf(query.load(relations).builder)) {
    batches.push(rows);
    if ((room -= sizeOf(rows, new Set())) >= 0) continue;
    throw new TooManyRows(`These ${pluralName} are too large to hold in memory all at once.`);
  }
  return batches.flat();
}

/** Roughly how many bytes a value takes. */
function sizeOf(value: unknown, seen: Set<object>): number {
  if (typeof value === 'string') return value.length + 16;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== 'object' || value === null || seen.has(value)) return 8;
  seen.add(value);
  return Object.values(value).reduce((sum: number, each) => sum + sizeOf(each, seen), 32);
}
