import { withExactNumbers } from '../adapters/koa/body/json';
import { readBody } from '../adapters/koa/body/read-body';
import { sendsJson } from '../adapters/koa/request/negotiation';
import { HttpError } from '../responses/http-error';
import type { Exchange } from '../routing/plan/plan';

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

/** Scripts send a list as `tags[]` or `tags[0]`, and `address.city` nested or as `address[city]`. */
function pick(data: object, name: string): unknown {
  const bracketed = name.replace(/\.([^.]*)/g, '[$1]');
  const spellings = [name, `${name}[]`, bracketed, `${bracketed}[]`];
  const spelled = spellings.find((key) => Object.hasOwn(data, key));
  if (spelled !== undefined) return own(data, spelled);
  const parts = Object.keys(data).filter((key) => key.startsWith(`${bracketed}[`));
  if (parts.length === 0) return name.split('.').reduce<unknown>(own, data);
  const isList = parts.every((key) => /^\[\d+\]$/.test(key.slice(bracketed.length)));
  // Fields refuse an object. To pass over it would empty them without a word.
  return isList ? parts.flatMap((key) => own(data, key)) : {};
}
