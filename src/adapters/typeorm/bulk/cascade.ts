import type { EntityMetadata } from 'typeorm';
import { letOthersRun } from '../../../language/turns';
import { dialectOf } from '../database';
import {
  effectOf,
  farKeyOf,
  type ForeignKey,
  isIndexed,
  keysReachedFrom,
  keysTo,
} from '../schema/foreign-keys';
import { isBounded, withoutLoading } from '../sql/derived-selects';
import { columnText, subquery } from '../sql/fragments';
import type { Bound } from '../sql/key-range';
import type { Builder, Column } from '../types';
import { keysIn, partsOf } from './batches';
import { builderSource } from '../reading/find-many';
import { allRows, KeyList, mostListed } from './key-list';

/** Thrown if a deletion reaches more rows in several ways than there is room to tell apart. */
export class CascadeTooLarge extends Error {}

/** The rows that a DELETE would take with it, found by following the foreign keys. */
export class Cascade {
  /** The first rows, and then each set of rows that goes with an earlier one and has to be listed. */
  readonly levels: KeyList[];
  readonly #keys: readonly ForeignKey[];
  /** By effect and table. Only a row that may be reached twice has to be remembered. */
  readonly #seen = new Map<string, Set<unknown>>();

  /** @param room how many keys it may remember */
  constructor(
    private readonly first: KeyList,
    private room: number,
  ) {
    this.levels = [first];
    this.#keys = keysReachedFrom(first.entity);
  }

  /** Fills `levels` in. */
  async follow(): Promise<void> {
    const { entity } = this.first;
    if (this.#ways(entity) > 1) {
      for await (const keys of this.first.batches()) this.#fresh('deleted', entity, keys);
    }
    for (const level of this.levels) {
      for (const key of keysTo(level.entity)) {
        if (effectOf(key) !== 'deleted' || !this.needsList(key)) continue;
        const next = await this.list(level, key);
        if (next.count > 0) this.levels.push(next);
      }
    }
  }

  /** Whether counting the key's rows is not enough: they lead further, or may be counted twice. */
  needsList(key: ForeignKey): boolean {
    const table = key.entityMetadata;
    if (table.isJunction || this.#ways(table) > 1) return true;
    return effectOf(key) === 'deleted' && keysTo(table).length > 0;
  }

  /** The rows that `key` leads to from `level`, but for those that are deleted or listed already. */
  async list(level: KeyList, key: ForeignKey): Promise<KeyList> {
    const { manager } = level;
    const far = farKeyOf(key);
    const table = far?.referencedEntityMetadata ?? key.entityMetadata;
    const list = new KeyList(manager, table);
    for await (const part of referring(level, key)) {
      const keys = await keysIn(
        far ? matching(allRows(manager, table), far.referencedColumns, part, far.columns) : part,
      );
      list.add(far || this.#ways(table) > 1 ? this.#fresh(effectOf(key), table, keys) : keys);
    }
    return list;
  }

  #ways({ tablePath }: EntityMetadata): number {
    const ends = this.#keys.map(
      (key) => farKeyOf(key)?.referencedEntityMetadata ?? key.entityMetadata,
    );
    return [this.first.entity, ...ends].filter((each) => each.tablePath === tablePath).length;
  }

  #fresh(effect: string, { tablePath }: EntityMetadata, keys: readonly Bound[]): Bound[] {
    const gone = this.#seen.get(`deleted ${tablePath}`);
    const seen = this.#seen.get(`${effect} ${tablePath}`) ?? new Set();
    this.#seen.set(`${effect} ${tablePath}`, seen);
    return keys.filter((key) => {
      const id = key.length === 1 && typeof key[0] !== 'object' ? key[0] : JSON.stringify(key);
      if (gone?.has(id) || seen.has(id)) return false;
      if (--this.room < 0) throw new CascadeTooLarge();
      seen.add(id);
      return true;
    });
  }
}

/** The rows that refer to those of `level` through `key`, as queries of a few thousand each. */
export async function* referring(
  level: KeyList,
  key: ForeignKey,
  size = mostListed(key.entityMetadata),
): AsyncGenerator<Builder> {
  const { manager } = level;
  // Without an index, one look for the rows would read the whole table in one statement.
  const mayLook = isIndexed(key) || !dialectOf(manager.connection).hasOneConnection;
  for await (const going of level.parts()) {
    const all = allRows(manager, key.entityMetadata);
    const rows = matching(all, key.columns, going, key.referencedColumns);
    if (mayLook && !(await hasMoreThan(rows, size))) yield rows;
    else yield* partsOf(rows, size);
    await letOthersRun();
  }
}

/** Whether a query gives more rows than `count`. One that a join repeats is counted each time. */
export async function hasMoreThan(builder: Builder, count: number): Promise<boolean> {
  if (isBounded(builder)) return (await builderSource(builder.clone()).count()) > count;
  const next = withoutLoading(builder).select('1', 'found').cache(false);
  return (await next.offset(count).limit(1).getRawOne()) !== undefined;
}

/** Keeps the rows of `builder` whose `columns` hold what `others` hold in a row of `source`. */
export function matching(
  builder: Builder,
  columns: readonly Column[],
  source: Builder,
  others: readonly Column[],
): Builder {
  const list = (from: Builder, some: readonly Column[]): string =>
    some.map((column) => columnText(from, from.alias, column)).join(', ');
  const inner = source.clone().setOption('disable-global-order').select(list(source, others));
  return builder.where(`(${list(builder, columns)}) IN ${subquery(builder, inner)}`);
}
