import type { DataSource, EntityMetadata, ObjectLiteral } from 'typeorm';
import { cached } from '../../../language/cached';
import { dialectOf } from '../database';
import { fileColumnsOf } from '../schema/file-columns';
import { effectOf, type ForeignKey, keysReachedFrom, keysTo } from '../schema/foreign-keys';
import { parameterValue } from '../sql/conditions';
import { columnText } from '../sql/fragments';
import { RowKeys } from '../sql/primary-key';
import type { Builder } from '../types';
import type { RowWriter } from '../writing/row-writes';
import { keysIn } from '../bulk/batches';
import { Cascade, hasMoreThan, referring } from '../bulk/cascade';
import { allRows, KeyList } from '../bulk/key-list';
import { inBackground, LARGE } from './large-lists';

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

/** Those of `keys` that no file column of any row holds, soft-deleted rows included. */
export async function unusedAmong(
  { entityMetadatas, manager }: DataSource,
  keys: readonly string[],
): Promise<string[]> {
  const unused = new Set(keys);
  for (const entity of entityMetadatas) {
    for (const column of unused.size > 0 ? fileColumnsOf(entity) : []) {
      const rows = allRows(manager, entity).setOption('disable-global-order');
      if (await hasMoreThan(rows, LARGE)) inBackground(rows);
      const text = columnText(rows, rows.alias, column);
      const byStored = new Map(keys.map((key) => [parameterValue(column, key), key]));
      rows.select(`(${text})`, 'file').distinct();
      rows.where(`${text} IN (:...stored)`, { stored: [...byStored.keys()] });
      for (const { file } of await rows.getRawMany<{ file: unknown }>()) {
        unused.delete(byStored.get(file) ?? '');
      }
    }
  }
  return [...unused];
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
