import type { Response } from 'koa';
import type { KoaResponse } from '../../adapters/koa/response/response-writer';

/**
 * A shortcut for Koa's `body` setter, for a first body that is text and has its type already.
 * Returns `false`, having done nothing, in any other case.
 */
export function setFirstText(response: Response, text: string): boolean {
  const { res, req } = response;
  const state = response as KoaResponse;
  if (state._body !== undefined || state._explicitStatus || req.httpVersionMajor !== 1)
    return false;
  if (res.headersSent || !res.hasHeader('content-type') || res.hasHeader('transfer-encoding')) {
    return false;
  }
  state._body = text;
  state._explicitStatus = true;
  res.statusCode = 200;
  res.statusMessage = 'OK';
  res.setHeader('Content-Length', Buffer.byteLength(text));
  return true;
}
