import { brotliDecompressSync, constants, inflateRawSync, inflateSync } from 'node:zlib';
import { attempt } from '../../../language/attempt';

const { BROTLI_OPERATION_FLUSH, Z_SYNC_FLUSH } = constants;
const SAMPLE_BYTES = 256;

type Decoder = (bytes: Buffer, options: object) => unknown;

/** Whether a body that begins with `start` can be in `coding`. An unknown coding is believed. */
export function mayBeEncoded(start: Buffer, coding: string): boolean {
  const sample = start.subarray(0, SAMPLE_BYTES);
  switch (coding) {
    case 'gzip':
    case 'x-gzip':
      return start[0] === 0x1f;
    case 'zstd':
      return start[0] === 0x28;
    case 'br':
      return !isText(sample) && accepts(brotliDecompressSync, sample, BROTLI_OPERATION_FLUSH);
    case 'deflate':
      if (accepts(inflateSync, sample, Z_SYNC_FLUSH)) return true;
      return !isText(sample) && accepts(inflateRawSync, sample, Z_SYNC_FLUSH);
    default:
      return true;
  }
}

function accepts(decode: Decoder, sample: Buffer, finishFlush: number): boolean {
  try {
    decode(sample, { finishFlush, maxOutputLength: 64 * 1024 });
    return true;
  } catch (error) {
    return (error as { code?: unknown }).code === 'ERR_BUFFER_TOO_LARGE';
  }
}

/** Brotli and raw deflate have no signature, and take some text for the start of a long block. */
function isText(sample: Buffer): boolean {
  if (sample.length < 2) return false;
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const text = attempt(() => decoder.decode(sample, { stream: true }));
  return text !== undefined && !/[^\P{Cc}\t\n\r]/u.test(text);
}
