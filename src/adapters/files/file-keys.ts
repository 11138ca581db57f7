import { randomBytes } from 'node:crypto';
import { fileOptionsOf } from '../typeorm/schema/file-columns';
import type { Column } from '../typeorm/types';

// A key is `public/book-cover/5f0c…9e.png`: who may read it, its column, and a random name.

const OWN_KEY = /^(public|private)\/[\w-]+\/[\da-f]{32}\.[a-z\d]+$/;

/** The folder that is named after a column. */
export function folderOf({ entityMetadata, databaseName }: Column): string {
  const name = `${entityMetadata.tableName}-${databaseName}`;
  return name
    .toLowerCase()
    .replace(/[^\w-]/g, '_')
    .slice(0, 48);
}

export function newKey(column: Column, extension: string): string {
  const access = fileOptionsOf(column)?.private ? 'private' : 'public';
  return `${access}/${folderOf(column)}/${randomBytes(16).toString('hex')}.${extension}`;
}

/** Whether an upload made the key. Any other file may be shared, or be replaced under its key. */
export function isOwnKey(key: string): boolean {
  return OWN_KEY.test(key);
}
