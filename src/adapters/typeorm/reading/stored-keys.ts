import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { cached } from '../../../language/cached';
import { dialectOf } from '../database';
import { fileColumnsOf } from '../schema/file-columns';
import { effectOf, type ForeignKey, keysReachedFrom, keysTo } from '../schema/foreign-keys';
import { columnText } from '../sql/fragments';
import { RowKeys } from '../sql/primary-key';
import type { Builder } from '../types';
import type { RowWriter } from '../writing/row-writes';
import { keysIn } from '../bulk/batches';
import { Cascade, referring } from '../bulk/cascade';
import { KeyList } from '../bulk/key-list';

/** Locks a row, and returns the keys that its file columns hold, even with `select: false`. */
export function fileKeysOf(writer: RowWriter, row: ObjectLiteral): Promise<string[]> {
  const { database, manager, entity } = writer;
  const id = new RowKeys(database, entity).storedIn(row);
  return read(new KeyList(manager, entity).select([id]), entity);
}

/** Whether deleting a row of the entity can leave a file unused. A soft delete cannot. */
export function mayFreeFiles(entity: EntityMetadata): boolean {
  return !entity.deleteDateColumn && (fileColumnsOf(entity).length > 0 || cascadesToFiles(entity));
}

/** The rows with file columns that a DELETE of `first` would take, by itself or by a cascade. */
export async function holdersFrom(first: KeyList): Promise<KeyList[]> {
  const { manager, entity } = first;
  const holders = fileColumnsOf(entity).length > 0 ? [first] : [];
  if (!cascadesToFiles(entity)) return holders;
  const cascade = new Cascade(first, Infinity);
  await cascade.follow();
  for (const level of cascade.levels) {
    for (const key of keysTo(level.entity).filter(deletesFiles)) {
      const list = new KeyList(manager, key.entityMetadata);
      for await (const part of referring(level, key)) list.add(await keysIn(part));
      holders.push(list);
    }
  }
  return holders;
}

/** Locks these rows, and returns the keys that their file columns hold now. */
export async function fileKeysIn(holders: readonly KeyList[]): Promise<string[]> {
  const batches: string[][] = [];
  for (const list of holders) {
    for await (const part of list.parts()) batches.push(await read(part, list.entity));
  }
  return batches.flat();
}

function deletesFiles(key: ForeignKey): boolean {
  return effectOf(key) === 'deleted' && fileColumnsOf(key.entityMetadata).length > 0;
}

const cascading = new WeakMap<EntityMetadata, boolean>();

function cascadesToFiles(entity: EntityMetadata): boolean {
  return cached(cascading, entity, () => keysReachedFrom(entity).some(deletesFiles));
}

/** Reads plain values, because an entity would run its listeners, and is far larger. */
async function read(builder: Builder, entity: EntityMetadata): Promise<string[]> {
  const { driver } = entity.connection;
  const columns = fileColumnsOf(entity);
  builder.select([]).setOption('disable-global-order');
  dialectOf(entity.connection).rowLock?.(builder);
  columns.forEach((column, n) => {
    builder.addSelect(`(${columnText(builder, builder.alias, column)})`, `file${n}`);
  });
  return (await builder.getRawMany<ObjectLiteral>())
    .flatMap((raw) =>
      columns.map((column, n): unknown => driver.prepareHydratedValue(raw[`file${n}`], column)),
    )
    .filter((key) => typeof key === 'string');
}
