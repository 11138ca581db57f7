import type { Awaitable } from '../../language/awaitable';
import { Forbidden } from '../../responses/http-error';
import { Reply } from '../../responses/reply';
import type { Exchange } from '../plan/plan';
import { respond } from '../rendering/respond';

/** Whether the result of a permission callback is a yes. Replies and errors are truthy refusals. */
export function isConsent(verdict: unknown): boolean {
  return Boolean(verdict) && !(verdict instanceof Reply || verdict instanceof Error);
}

/**
 * Acts on the result of a guard or check, as a step does. Consent returns `false`, so that the
 * request goes on. A reply is sent, an error is thrown, and any other refusal is a 403.
 */
export function obey(exchange: Exchange, verdict: unknown): Awaitable<boolean> {
  if (isConsent(verdict)) return false;
  if (verdict instanceof Reply) return respond(exchange, verdict);
  throw verdict instanceof Error ? verdict : new Forbidden();
}
