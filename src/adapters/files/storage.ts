import type { Readable } from 'node:stream';
import type { Upload } from '../koa/body/upload';
import { fileOptionsOf } from '../typeorm/schema/file-columns';
import type { Column } from '../typeorm/types';
import { type ByteRange, readRange, type StorageDisk } from './disk';
import { folderOf, isOwnKey } from './file-keys';
import { isPlainPath } from './file-paths';
import { FolderDisk } from './folder-disk';

/** The start of a public file's URL, in place of the `public/` of its key. */
export const UPLOADS_PATH = '/uploads/';

/** Strict enough that no file system and no disk reads two spellings as one folder. */
const PUBLIC_KEY = /^public\/(([\w-]+)\/)?([\w-]+\/)*[\w-]+(\.[\w-]+)*$/;
const LONGEST_KEY = 1024;
const REMOVED_AT_ONCE = 16;

export interface FileFacts {
  readonly size: number;
  readonly modified: Date;
}

/** An app's uploaded files, by key. */
export class Storage {
  /** Whether any column holds files. If none does, requests never come here. */
  readonly isUsed: boolean;
  readonly #privateFolders: ReadonlySet<string | undefined>;

  constructor(
    private readonly disk: StorageDisk,
    columns: readonly Column[],
  ) {
    this.isUsed = columns.length > 0;
    const hidden = columns.filter((column) => fileOptionsOf(column)?.private);
    this.#privateFolders = new Set(hidden.map(folderOf));
  }

  /** A file is public if it was stored as that, and its column has not become private since. */
  isPublic(key: string): boolean {
    const parts = key.length <= LONGEST_KEY && PUBLIC_KEY.exec(key);
    return !!parts && !this.#privateFolders.has(parts[2]?.toLowerCase());
  }

  /** The path of a public file within the app. */
  pathOf(key: unknown): string | undefined {
    const isPublic = typeof key === 'string' && this.isPublic(key);
    return isPublic ? key.replace('public/', UPLOADS_PATH) : undefined;
  }

  /** The app serves every file itself, so a bucket never has to be open. */
  async put(key: string, upload: Upload, contentType: string): Promise<void> {
    const contents = upload.stream();
    // A disk that fails before it reads would leave the stream open, and its error unheard.
    contents.on('error', () => undefined);
    try {
      const options = { contentType, contentLength: upload.size, visibility: 'private' } as const;
      await this.disk.putStream(key, contents, options);
    } finally {
      contents.destroy();
    }
  }

  /** Returns `undefined` if there is no such file, or the key would leave the storage. */
  async find(key: string): Promise<FileFacts | undefined> {
    if (!isPlainPath(key)) return undefined;
    try {
      const { contentLength, lastModified } = await this.disk.getMetaData(key);
      return { size: contentLength, modified: lastModified };
    } catch (error) {
      // Each kind of disk has its own error for a missing file.
      if (await this.disk.exists(key)) throw error;
      return undefined;
    }
  }

  read(key: string, range?: ByteRange): Promise<Readable> {
    const { disk } = this;
    if (disk instanceof FolderDisk) return disk.getStream(key, range);
    return range ? readRange(disk, key, range) : disk.getStream(key);
  }

  /** Removes those of the files that an upload made. One failure does not spare the others. */
  async remove(keys: readonly string[]): Promise<void> {
    const waiting = keys.filter(isOwnKey).values();
    const failures: { key: string; cause: unknown }[] = [];
    const work = async (): Promise<void> => {
      for (const key of waiting) {
        await this.disk.delete(key).catch((cause: unknown) => failures.push({ key, cause }));
      }
    };
    await Promise.all(Array.from({ length: REMOVED_AT_ONCE }, work));
    const [first] = failures;
    if (!first) return;
    const more = failures.length > 1 ? ` and ${failures.length - 1} more` : '';
    const message = `The storage could not remove the unused file ${first.key}${more}.`;
    throw new Error(message, { cause: first.cause });
  }
}
