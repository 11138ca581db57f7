import { createReadStream } from 'node:fs';
import { copyFile, mkdir, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Readable } from 'node:stream';
import { decodeText } from './charset';

/** An uploaded file. It is removed when the response ends, so read it or save it before that. */
export class Upload {
  constructor(
    /** The client's name for it, without folders. Do not use it as a path. */
    readonly name: string,
    /** The media type that the client claims. */
    readonly type: string,
    /** In bytes. */
    readonly size: number,
    /** The temporary file. */
    readonly path: string,
  ) {}

  bytes(): Promise<Buffer> {
    return readFile(this.path);
  }

  /** Decodes the file by its byte-order mark, or else as `charset`. Invalid bytes cause a 400. */
  async text(charset = 'utf-8'): Promise<string> {
    return decodeText(await this.bytes(), charset, `The file "${this.name}"`);
  }

  stream(): Readable {
    return createReadStream(this.path);
  }

  /** Copies the file to `destination`, and creates any missing folders. */
  async saveTo(destination: string): Promise<void> {
    await mkdir(dirname(destination), { recursive: true });
    await copyFile(this.path, destination);
  }

  /** Leaves out the temporary path, so that it is never sent to a client. */
  toJSON(): { name: string; type: string; size: number } {
    return { name: this.name, type: this.type, size: this.size };
  }
}
