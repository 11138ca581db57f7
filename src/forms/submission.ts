import type { Context } from 'koa';
import { readBody } from '../adapters/koa/body';
import { withExactNumbers } from '../adapters/koa/body-json';
import { HttpError } from '../responses/http-error';
import type { Exchange } from '../routing/plan';

/** What was sent for one field. */
export interface Input {
  /** `undefined` if nothing was. */
  readonly value: unknown;
  /** The same, but with numbers that a double may have rounded as their text. */
  readonly exact: unknown;
  readonly isJson: boolean;
}

/** The values that a form is bound to. */
export class Submission {
  readonly #exact: object;

  constructor(
    private readonly data: object,
    private readonly isJson: boolean,
  ) {
    this.#exact = withExactNumbers(data);
  }

  input(name: string): Input {
    const { data, isJson } = this;
    return { value: pick(data, name), exact: pick(this.#exact, name), isJson };
  }
}

export function sendsJson(ctx: Context): boolean {
  return Boolean(ctx.request.is('json', '+json'));
}

export async function submissionOf({ ctx, plan }: Exchange): Promise<Submission> {
  await readBody(ctx, plan.app.limits);
  const { body } = ctx.request;
  if (body === undefined) {
    throw new HttpError(
      415,
      'Send the form as application/x-www-form-urlencoded, multipart/form-data or application/json.',
    );
  }
  if (typeof body !== 'object' || body === null || Array.isArray(body)) {
    throw new HttpError(400, 'The body has to be an object with a key for each field.');
  }
  return new Submission(body, sendsJson(ctx));
}

/** An own property of `data`, whatever that is. */
export function own(data: unknown, key: string): unknown {
  const has = typeof data === 'object' && data !== null && Object.hasOwn(data, key);
  return has ? (data as Record<string, unknown>)[key] : undefined;
}

/** Scripts send a list as `tags[]`, and an embedded entity's `address.city` nested. */
function pick(data: object, name: string): unknown {
  const spelled = [name, `${name}[]`].find((key) => Object.hasOwn(data, key));
  return spelled === undefined ? name.split('.').reduce<unknown>(own, data) : own(data, spelled);
}
