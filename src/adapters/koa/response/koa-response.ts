import { Readable, Stream } from 'node:stream';
import type { BaseResponse, Response as RequestResponse } from 'koa';
import { copyHeaders } from './fetch-response';
import { inKoaForm, isFetchResponse, isNodeStream } from './raw-body';
import type { KoaResponse } from './response-writer';
import { adoptStream } from './streamed-body';

const EXTENDED = Symbol('extended');

interface BodyAccessors {
  readonly get: (this: RequestResponse) => unknown;
  readonly set: (this: RequestResponse, body: unknown) => void;
}

/**
 * Wraps `body` and `attachment()` on an app's `response` prototype, or on one response of an outer
 * app, so that a body that is set by hand is treated like one that an action returns. Returns
 * `false` if they were wrapped already.
 * @param setText tried before Koa's own setter. An outer app may have another setter.
 */
export function extendResponse(
  target: BaseResponse,
  setText?: (response: RequestResponse, text: string) => boolean,
): boolean {
  if (EXTENDED in target) return false;
  const { get, set } = bodyAccessorsOf(target);
  const attach = Reflect.get(target, 'attachment');

  function setBody(this: RequestResponse, given: unknown): void {
    if (typeof given === 'string' && setText?.(this, given)) return;
    if (typeof given !== 'object' || given === null) return set.call(this, given);
    const body = inKoaForm(given);
    adoptStream(this.ctx, body);
    const isResponse = isFetchResponse(body);
    if (!isResponse && (body instanceof Stream || !isNodeStream(body))) return set.call(this, body);

    // Koa would copy every header of a Response, and take another library's stream for JSON.
    if (isResponse) this.status = body.status;
    set.call(this, new Readable());
    (this as KoaResponse)._body = body;
    if (isResponse) copyHeaders(this.ctx, body);
  }

  const attachment: typeof attach = function (this: BaseResponse, filename, options) {
    attach.call(this, filename, { fallback: filename && asciiName(filename), ...options });
  };

  Object.defineProperties(target, {
    [EXTENDED]: { value: true },
    body: { get, set: setBody, configurable: true },
    attachment: { value: attachment, configurable: true, writable: true },
  });
  return true;
}

function bodyAccessorsOf(target: object): BodyAccessors {
  const own = Object.getOwnPropertyDescriptor(target, 'body') as BodyAccessors | undefined;
  return own ?? bodyAccessorsOf(Object.getPrototypeOf(target) as object);
}

/**
 * The name for clients that do not read `filename*` (RFC 6266). Without one, Koa sends a Latin-1
 * name as bare bytes, whose encoding browsers have to guess.
 */
function asciiName(filename: string): string {
  return filename
    .normalize('NFD')
    .replace(/\p{Mark}/gu, '')
    .replace(/[^\x20-\x7e]/gu, '_');
}
