import { Readable } from 'node:stream';
import { types } from 'node:util';

/** Node's own streams, and those of libraries such as minipass. Old ones cannot be destroyed. */
export type NodeStream = NodeJS.ReadableStream & { destroy?(error?: Error): unknown };

/** Whether `value` is bytes or a source of bytes, and so is neither context nor JSON. */
export function isRawBody(value: object): boolean {
  return (
    ArrayBuffer.isView(value) ||
    types.isAnyArrayBuffer(value) ||
    isStreamed(value) ||
    isChunkSource(value)
  );
}

/** Whether the bytes of a body are still to be read, which may fail. */
export function isStreamed(body: unknown): body is NodeStream | ReadableStream | Blob | Response {
  if (typeof body !== 'object' || body === null) return false;
  return (
    isNodeStream(body) ||
    body instanceof ReadableStream ||
    body instanceof Blob ||
    isFetchResponse(body)
  );
}

export function isNodeStream(value: unknown): value is NodeStream {
  const stream = value as Partial<NodeStream> | null | undefined;
  return typeof stream?.pipe === 'function' && typeof stream.on === 'function';
}

/** Goes by the tag, because the undici and node-fetch packages have classes of their own. */
export function isFetchResponse(value: unknown): value is Response {
  return (value as { [Symbol.toStringTag]?: unknown } | null)?.[Symbol.toStringTag] === 'Response';
}

/** Converts the raw bodies that Koa would send as JSON. Returns any other value unchanged. */
export function inKoaForm(body: object): object {
  if (Buffer.isBuffer(body) || isStreamed(body)) return body;
  return bufferOf(body) ?? (isChunkSource(body) ? Readable.from(body) : body);
}

/** Returns binary data as a buffer, without copying it. */
export function bufferOf(value: unknown): Buffer | undefined {
  if (types.isAnyArrayBuffer(value)) return Buffer.from(value);
  if (!ArrayBuffer.isView(value)) return undefined;
  return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
}

/** A generator or the like. An API client's page of results is iterable too, but is data. */
function isChunkSource(value: object): value is AsyncIterable<unknown> | Iterable<unknown> {
  const source = value as Partial<AsyncIterableIterator<unknown>> & { toJSON?: unknown };
  if (typeof source[Symbol.asyncIterator] !== 'function') {
    return typeof source.next === 'function' && types.isGeneratorObject(value);
  }
  return typeof source.next === 'function' || (!source.toJSON && Object.keys(value).length === 0);
}
