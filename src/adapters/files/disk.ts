import { Readable } from 'node:stream';

/** Where uploaded files are kept, if not in a local folder. A `Disk` of flydrive has this shape. */
export interface StorageDisk {
  putStream(
    key: string,
    contents: Readable,
    options: { contentType: string; contentLength: number; visibility: 'private' },
  ): Promise<unknown>;
  getStream(key: string): Promise<Readable>;
  getMetaData(key: string): Promise<{ contentLength: number; lastModified: Date }>;
  exists(key: string): Promise<boolean>;
  delete(key: string): Promise<unknown>;
  /** With it, a range far into a file is fetched without the bytes before it. */
  getSignedUrl?(key: string): Promise<string>;
}

/** The first and the last byte of a part of a file. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** Up to here, reading and dropping bytes costs about as much as a second connection. */
const MOST_SKIPPED = 1024 * 1024;

/** Reads a part of a file, which a disk has no method for. */
export async function readRange(
  disk: StorageDisk,
  key: string,
  range: ByteRange,
): Promise<Readable> {
  const fetched = range.start > MOST_SKIPPED ? await fetchRange(disk, key, range) : undefined;
  if (fetched) return fetched;
  const whole = await disk.getStream(key);
  const part = Readable.from(cut(whole, range), { objectMode: false });
  whole.on('error', (error) => part.destroy(error));
  return part.on('close', () => whole.destroy());
}

/** Returns `undefined` if the disk signs no URLs, or its server does not send the range. */
async function fetchRange(
  disk: StorageDisk,
  key: string,
  { start, end }: ByteRange,
): Promise<Readable | undefined> {
  try {
    const url = await disk.getSignedUrl?.(key);
    if (url === undefined) return undefined;
    const headers = { Range: `bytes=${start}-${end}` };
    const { status, body } = await fetch(url, { headers, redirect: 'manual' });
    if (status === 206 && body) return Readable.fromWeb(body);
    await body?.cancel();
  } catch {
    // If the storage is really down, the plain read that follows reports it.
  }
  return undefined;
}

async function* cut(whole: Readable, { start, end }: ByteRange): AsyncGenerator<Buffer> {
  let offset = 0;
  for await (const chunk of whole as AsyncIterable<Buffer>) {
    const piece = chunk.subarray(Math.max(0, start - offset), end + 1 - offset);
    if (piece.length > 0) yield piece;
    offset += chunk.length;
    if (offset > end) return;
  }
}
