import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { newKey } from '../../adapters/files/file-keys';
import { kindOf } from '../../adapters/files/file-kind';
import type { Storage } from '../../adapters/files/storage';
import { Upload } from '../../adapters/koa/body/upload';
import { afterRollback } from '../../adapters/typeorm/connection/after-commit';
import type { KeyList } from '../../adapters/typeorm/bulk/key-list';
import {
  fileKeysIn,
  fileKeysOf,
  holdersFrom,
  mayFreeFiles,
} from '../../adapters/typeorm/reading/stored-keys';
import { fileColumnsOf, fileOptionsOf } from '../../adapters/typeorm/schema/file-columns';
import type { Column } from '../../adapters/typeorm/types';
import type { Changes } from '../../adapters/typeorm/writing/change-tracking';
import type { RowWriter } from '../../adapters/typeorm/writing/row-writes';
import type { Awaitable } from '../../language/awaitable';
import { cached } from '../../language/cached';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { FreedFiles } from './freed-files';

/** Whether the column is a file column that is about to get an upload. */
export function isUpload(changes: Changes, column: Column): boolean {
  return changes.get(column.propertyPath) instanceof Upload && !!fileOptionsOf(column);
}

// The functions below run inside a transaction, and leave the storage in step with its outcome.

/**
 * Stores the uploads among `changes`, and calls `write` with their keys in their place. Whichever
 * files the row then no longer names are removed after the commit.
 * @param write returns why it has written nothing, if so
 */
export async function writeWithFiles<Refusal>(
  storage: Storage,
  writer: RowWriter,
  row: { readonly object: ObjectLiteral; readonly isNew: boolean },
  changes: Changes,
  write: (changes: Changes) => Promise<Refusal | undefined>,
): Promise<Refusal | undefined> {
  const columns = fileColumnsOf(writer.entity).filter((each) => changes.has(each.propertyPath));
  if (columns.length === 0) return write(changes);

  const withKeys = new Map(changes);
  const added: string[] = [];
  afterRollback(() => storage.remove(added));
  for (const column of columns) {
    const upload = changes.get(column.propertyPath);
    if (!(upload instanceof Upload)) continue;
    const { type, extension } = await kindOf(upload);
    const key = newKey(column, extension);
    added.push(key);
    await storage.put(key, upload, type);
    withKeys.set(column.propertyPath, key);
  }

  // The database is asked, because another request or a listener may have changed the column.
  const before = row.isNew ? [] : await fileKeysOf(writer, row.object);
  const refusal = await write(withKeys);
  const held = [...before, ...added];
  const kept = refusal || held.length === 0 ? before : await fileKeysOf(writer, row.object);
  const freed = new FreedFiles(storage, writer.entity.connection);
  freed.add(held.filter((key) => !kept.includes(key)));
  return refusal;
}

/**
 * Calls `remove`. The files of the rows that it has really deleted go after the commit.
 * @param list gives the rows that it is about to delete
 */
export async function removeWithFiles<T>(
  view: object,
  entity: EntityMetadata,
  list: () => Awaitable<KeyList>,
  remove: () => Promise<T>,
): Promise<T> {
  const { plan, transaction } = exchangeOf(view);
  const { storage } = plan.app;
  if (!storage.isUsed || !mayFreeFiles(entity)) return remove();
  const holders = await holdersFrom(await list());
  const held = await fileKeysIn(holders);
  const result = await remove();
  if (held.length === 0) return result;
  // A listener may have moved children away, and the real table may lack the declared cascade.
  const kept = new Set(await fileKeysIn(holders));
  const start = (): FreedFiles => new FreedFiles(storage, entity.connection);
  const freed = transaction ? cached(freedIn, transaction, start) : start();
  freed.add(held.filter((key) => !kept.has(key)));
  return result;
}

/** A request that deletes many rows has their files looked up together. */
const freedIn = new WeakMap<object, FreedFiles>();
