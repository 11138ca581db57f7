import type { ObjectLiteral } from 'typeorm';
import { newKey } from '../../adapters/files/file-keys';
import { kindOf } from '../../adapters/files/file-kind';
import type { Storage } from '../../adapters/files/storage';
import { Upload } from '../../adapters/koa/body/upload';
import { afterCommit, afterRollback } from '../../adapters/typeorm/connection/after-commit';
import { fileKeysIn, fileKeysOf, holdersBelow } from '../../adapters/typeorm/reading/stored-keys';
import { fileColumnsOf, fileOptionsOf } from '../../adapters/typeorm/schema/file-columns';
import type { Column } from '../../adapters/typeorm/types';
import type { Changes } from '../../adapters/typeorm/writing/change-tracking';
import type { RowWriter } from '../../adapters/typeorm/writing/row-writes';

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
  afterCommit(() => storage.remove(held.filter((key) => !kept.includes(key))));
  return refusal;
}

/** Calls `remove`. The files of the rows that it has really deleted go after the commit. */
export async function removeWithFiles(
  storage: Storage,
  writer: RowWriter,
  row: ObjectLiteral,
  remove: () => Promise<void>,
): Promise<void> {
  if (!storage.isUsed || writer.entity.deleteDateColumn) return remove();
  const own = await fileKeysOf(writer, row);
  const holders = await holdersBelow(writer, row);
  const others = await fileKeysIn(holders);
  await remove();
  // A listener may have moved children away, and the real table may lack the declared cascade.
  const kept = new Set(others.length > 0 ? await fileKeysIn(holders) : []);
  const lost = own.concat(others).filter((key) => !kept.has(key));
  if (lost.length > 0) afterCommit(() => storage.remove(lost));
}
