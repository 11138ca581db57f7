import { STATUS_CODES } from 'node:http';
import type { Context } from 'koa';
import { json, type Reply } from '../responses/reply';
import { own } from './submission';

/** What a JSON client is told about a form. */
interface Outcome {
  readonly status: number;
  readonly errors: Record<string, string[]>;
  readonly formErrors: readonly string[];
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
