import { timingSafeEqual } from 'node:crypto';
import type { Context } from 'koa';
import type { SessionData, SessionOptions } from '../../adapters/koa/session/session-types';

/** koa-session's format. Its own function is wrapped in a validator, which costs more than this. */
export function decodeSession(text: string): unknown {
  return JSON.parse(Buffer.from(text, 'base64').toString());
}

/** Whether reading a session has no effect, and runs none of the app's code. */
export function allowsPeeking(options: SessionOptions): boolean {
  const { store, ContextStore, valid, decode, rolling, renew } = options;
  return !(store || ContextStore || valid || decode || rolling || renew);
}

/**
 * A shortcut for reading a session that is in its cookie: one signature check, and no koa-session.
 * It returns the values only if the app's newest key signed them and they have not expired. Every
 * other case sets a cookie or emits an event, and is left to the ordinary path.
 */
export function peekAtSession({ cookies, res }: Context, name: string): SessionData | undefined {
  const value = cookies.get(name);
  const signature = cookies.get(`${name}.sig`);
  const { keys } = cookies as { keys?: { sign(data: string): string } };
  if (!value || !signature || !keys || res.hasHeader('set-cookie')) return undefined;

  const [given, expected] = [Buffer.from(signature), Buffer.from(keys.sign(`${name}=${value}`))];
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) return undefined;

  let values: unknown;
  try {
    values = decodeSession(value);
  } catch {
    return undefined;
  }
  if (typeof values !== 'object' || values === null || '_requireSave' in values) return undefined;
  const { _expire: expiry } = values as { _expire?: unknown };
  return typeof expiry === 'number' && expiry < Date.now() ? undefined : values;
}
