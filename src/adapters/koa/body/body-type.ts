import type { IncomingMessage } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import { MIMEType } from 'node:util';
import { attempt } from '../../../language/attempt';

/** A kind of body that is parsed. */
export type BodyType = 'urlencoded' | 'multipart' | 'json';

/** Whether bytes may follow the headers. Koa's `is()` misses them in HTTP/2 without a length. */
export function mayHaveBody(req: IncomingMessage): boolean {
  const length = req.headers['content-length'];
  if (length !== undefined) return Number(length) !== 0;
  if (req.httpVersionMajor < 2) return req.headers['transfer-encoding'] !== undefined;
  return (req as unknown as Partial<Http2ServerRequest>).stream?.endAfterHeaders !== true;
}

/** Like `mayHaveBody()`, but also true for a body whose declared length is 0. */
export function announcesBody(req: IncomingMessage): boolean {
  return req.headers['content-length'] !== undefined || mayHaveBody(req);
}

/** What the request's `Content-Type` announces, if that is a kind that is parsed. */
export function bodyTypeOf(req: IncomingMessage): BodyType | undefined {
  const header = req.headers['content-type'] ?? '';
  const end = header.indexOf(';');
  const type = (end < 0 ? header : header.slice(0, end)).trim().toLowerCase();
  if (type === 'application/x-www-form-urlencoded') return 'urlencoded';
  if (type === 'multipart/form-data') return 'multipart';
  return type === 'application/json' || type.endsWith('+json') ? 'json' : undefined;
}

/** Parses a `Content-Type` as leniently as a browser does. */
export function mediaType(header: string | undefined): MIMEType | undefined {
  return header ? attempt(() => new MIMEType(header)) : undefined;
}

export function typeParameter(header: string | undefined, name: string): string | undefined {
  return (header?.includes(';') && mediaType(header)?.params.get(name)) || undefined;
}
