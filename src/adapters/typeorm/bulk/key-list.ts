import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { inChunks, letOthersRun } from '../../../language/turns';
import { Database } from '../database';
import { isBounded } from '../sql/derived-selects';
import { type Bound, inKeyOrder } from '../sql/key-range';
import { RowKeys } from '../sql/primary-key';
import type { Builder } from '../types';
import { keysIn, partsOf } from './batches';

/** How many keys one statement names. PostgreSQL runs out of stack on many composite ones. */
export function mostListed({ primaryColumns }: EntityMetadata): number {
  return primaryColumns.length === 1 ? 5000 : 1000;
}

/** Every row of an entity, soft-deleted or not. */
export function allRows(manager: EntityManager, { target }: EntityMetadata): Builder {
  return manager.createQueryBuilder<ObjectLiteral>(target, 'listed').withDeleted().cache(false);
}

/** The primary keys of any number of rows. They are packed outside the heap, a few bytes each. */
export class KeyList {
  count = 0;
  readonly #packs: Buffer[] = [];

  constructor(
    readonly manager: EntityManager,
    readonly entity: EntityMetadata,
  ) {}

  /** The keys of the rows that a query gives now. */
  static async of(manager: EntityManager, builder: Builder): Promise<KeyList> {
    const entity = builder.expressionMap.mainAlias?.metadata as EntityMetadata;
    if (isBounded(builder)) return KeyList.ofRows(manager, entity, await builder.getMany());
    const list = new KeyList(manager, entity);
    for await (const part of partsOf(builder, mostListed(entity))) {
      list.add(await keysIn(inKeyOrder(part)));
    }
    return list;
  }

  /** The keys are read again, so that they compare with those that other queries give. */
  static async ofRows(
    manager: EntityManager,
    entity: EntityMetadata,
    rows: readonly ObjectLiteral[],
  ): Promise<KeyList> {
    const list = new KeyList(manager, entity);
    const keys = list.#rowKeys;
    for await (const some of inChunks(rows, mostListed(entity))) {
      list.add(await keysIn(inKeyOrder(list.select(some.map((row) => keys.storedIn(row))))));
    }
    return list;
  }

  add(keys: readonly Bound[]): void {
    if (keys.length > 0) this.#packs.push(serialize(keys));
    this.count += keys.length;
  }

  /** The same keys, with those that were added last first. */
  reversed(): KeyList {
    const list = new KeyList(this.manager, this.entity);
    list.count = this.count;
    list.#packs.push(...this.#packs.toReversed());
    return list;
  }

  /** A text that differs for another list of keys. */
  async digest(): Promise<string> {
    const hash = createHash('sha256');
    for await (const keys of this.batches()) hash.update(`${JSON.stringify(keys).slice(1, -1)},`);
    return hash.digest('base64url');
  }

  /** Other requests run between the batches. */
  async *batches(size = Infinity): AsyncGenerator<Bound[]> {
    const most = Math.min(size, mostListed(this.entity));
    let waiting: Bound[] = [];
    for (const pack of this.#packs) {
      waiting = waiting.concat(deserialize(pack) as Bound[]);
      while (waiting.length >= most) {
        await letOthersRun();
        yield waiting.splice(0, most);
      }
    }
    if (waiting.length > 0) yield waiting;
  }

  /** A query of the rows of each batch. */
  async *parts(size?: number): AsyncGenerator<Builder> {
    for await (const keys of this.batches(size)) yield this.select(keys);
  }

  /** A query of the rows with these keys, soft-deleted or not. */
  select(keys: readonly Bound[]): Builder {
    const builder = allRows(this.manager, this.entity);
    return builder.where(this.#rowKeys.condition(builder, keys));
  }

  get #rowKeys(): RowKeys {
    return new RowKeys(new Database(this.manager.connection), this.entity);
  }
}
