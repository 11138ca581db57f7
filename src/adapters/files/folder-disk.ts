import { createWriteStream } from 'node:fs';
import { mkdir, open, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ByteRange, StorageDisk } from './disk';

/** Keeps files in a local folder, which is made when the first one arrives. */
export class FolderDisk implements StorageDisk {
  constructor(readonly root: string) {}

  async putStream(key: string, contents: Readable): Promise<void> {
    const file = path.join(this.root, key);
    await mkdir(path.dirname(file), { recursive: true });
    // The file has to be on the disk before the row that names it is.
    await pipeline(contents, createWriteStream(file, { flush: true }));
  }

  async getStream(key: string, range?: ByteRange): Promise<Readable> {
    return (await open(path.join(this.root, key))).createReadStream(range);
  }

  async getMetaData(key: string): Promise<{ contentLength: number; lastModified: Date }> {
    const stats = await stat(path.join(this.root, key));
    if (!stats.isFile()) throw new Error(`${key} is not a file.`);
    return { contentLength: stats.size, lastModified: stats.mtime };
  }

  async exists(key: string): Promise<boolean> {
    try {
      return (await stat(path.join(this.root, key))).isFile();
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(code)) return false;
      throw error;
    }
  }

  delete(key: string): Promise<void> {
    return rm(path.join(this.root, key), { force: true });
  }
}
