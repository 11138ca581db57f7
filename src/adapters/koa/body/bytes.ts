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

export function bodyCutShort(): HttpError {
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
    finished(req, (error) => (error ? reject(bodyCutShort()) : resolve(Buffer.concat(chunks))));
  });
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
