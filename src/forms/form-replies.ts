import { STATUS_CODES } from 'node:http';
import type { Context } from 'koa';
import { prefersJson } from '../adapters/koa/negotiation';
import { json, type Reply } from '../responses/reply';
import { own, sendsJson } from './submission';

interface Outcome {
  readonly status: number;
  readonly errors: Record<string, string[]>;
  readonly formErrors: readonly string[];
}

/** A client that sends JSON is taken to read it too, unless it asks for HTML by name. */
export function wantsJson(ctx: Context): boolean {
  return prefersJson(ctx) || (sendsJson(ctx) && !ctx.get('Accept').includes('text/html'));
}

export function asksToValidateOnly(ctx: Context): boolean {
  const flag = own(ctx.request.body, '_validate') ?? own(ctx.query, '_validate');
  return flag !== undefined && ![false, 'false', 0, '0'].includes(flag as string);
}

export function errorsAsJson({ status, errors, formErrors }: Outcome): Reply {
  if (status < 400) return json({ errors, formErrors });
  const detail = formErrors.join(' ') || 'Some fields are not valid.';
  return json(
    { type: 'about:blank', status, title: STATUS_CODES[status], detail, errors, formErrors },
    { status, headers: { 'Content-Type': 'application/problem+json' } },
  );
}
