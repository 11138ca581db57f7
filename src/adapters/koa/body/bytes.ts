import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream';
import { promisify } from 'node:util';
import { brotliDecompress, unzip } from 'node:zlib';
import { HttpError } from '../../../responses/http-error';

const DECOMPRESSORS = new Map([
  ['gzip', promisify(unzip)],
  ['deflate', promisify(unzip)],
  ['br', promisify(brotliDecompress)],
]);

/** How long an error response waits for the client to finish sending a rejected body. */
const GRACE_MS = 250;

/** `1 MB`, `512 kB` or `20 bytes`, for messages. */
export function sizeInWords(bytes: number): string {
  if (bytes >= 2 ** 20 && bytes % 2 ** 19 === 0) return `${bytes / 2 ** 20} MB`;
  if (bytes >= 1024 && bytes % 1024 === 0) return `${bytes / 1024} kB`;
  return `${bytes.toLocaleString('en')} bytes`;
}

export function bodyTooLarge(limit: number): HttpError {
  return new HttpError(413, `The body is larger than the limit of ${sizeInWords(limit)}.`);
}

function bodyCutShort(): HttpError {
  return new HttpError(400, 'The request ended before its body was complete.');
}

/** The request's `Content-Encoding`, if it has one that changes the bytes. */
export function compressionOf(req: IncomingMessage): string | undefined {
  const coding = req.headers['content-encoding']?.toLowerCase();
  return coding && coding !== 'identity' ? coding : undefined;
}

/** Reads the whole body. `limit` applies both before and after decompression. */
export async function readBytes(req: IncomingMessage, limit: number): Promise<Buffer> {
  if (Number(req.headers['content-length']) > limit) throw bodyTooLarge(limit);
  const coding = compressionOf(req);
  if (coding === undefined) return collect(req, limit);

  const decompress = DECOMPRESSORS.get(coding);
  if (!decompress) throw new HttpError(415, `The Content-Encoding "${coding}" is not supported.`);
  const options = Number.isFinite(limit) ? { maxOutputLength: limit } : {};
  return decompress(await collect(req, limit), options).catch((error: { code?: string }) => {
    if (error.code === 'ERR_BUFFER_TOO_LARGE') throw bodyTooLarge(limit);
    throw new HttpError(400, `The body is not valid ${coding} data.`);
  });
}

function collect(req: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const take = (chunk: Buffer): void => {
      size += chunk.length;
      if (size <= limit) return void chunks.push(chunk);
      req.off('data', take);
      reject(bodyTooLarge(limit));
    };
    req.on('data', take);
    finished(req, (error) => {
      if (error || wasReset(req)) reject(bodyCutShort());
      else resolve(Buffer.concat(chunks));
    });
    // A listener does not start a stream that middleware has paused.
    req.resume();
  });
}

/** The body's chunks, at the reader's pace. Stopping early leaves the connection open. */
export async function* chunksOf(req: IncomingMessage): AsyncGenerator<Buffer> {
  try {
    yield* req.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
  } catch {
    throw bodyCutShort();
  }
  if (wasReset(req)) throw bodyCutShort();
}

/** Waits for the first byte or the end, and consumes nothing. */
export function turnsOutEmpty(req: IncomingMessage): Promise<boolean> {
  return new Promise((resolve) => {
    const settle = (): void => {
      req.off('readable', settle);
      stopWatching();
      resolve(req.readableLength === 0 && !wasReset(req));
    };
    const stopWatching = finished(req, settle);
    req.on('readable', settle);
  });
}

/** An HTTP/2 request that the client abandons ends as though its body were complete. */
function wasReset(req: IncomingMessage): boolean {
  return req.httpVersionMajor >= 2 && req.aborted;
}

/** Drains a rejected body. A client that is cut off while sending never sees the response. */
export function discardRest(req: IncomingMessage): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, GRACE_MS);
    finished(req.resume(), () => {
      clearTimeout(timer);
      resolve();
    });
  });
}
