import type { Context } from 'koa';
import { HttpError } from '../../../responses/http-error';
import { type BodyType, bodyTypeOf, mayHaveBody } from './body-type';
import type { Limits } from './limits';
import { isConsumed, readBody } from './read-body';

/** Returns the fields of the request's body. One that nobody could read is never an empty form. */
export async function readFormBody(ctx: Context, limits: Limits): Promise<object> {
  const isOurs = await readBody(ctx, limits);
  if (!isOurs && !wasParsedElsewhere(ctx)) {
    if (!mayHaveBody(ctx.req)) return {};
    throw new HttpError(
      415,
      bodyTypeOf(ctx.req) && isConsumed(ctx.req)
        ? 'Middleware has read the body, but has not put its fields in ctx.request.body.'
        : 'Send the form as application/x-www-form-urlencoded, multipart/form-data or application/json.',
    );
  }
  const { body } = ctx.request;
  if (typeof body === 'object' && body !== null && !Array.isArray(body)) return body;
  throw new HttpError(400, 'The body has to be an object with a key for each field.');
}

/** Middleware leaves `{}`, or the text or bytes themselves, for a body that it does not parse. */
function wasParsedElsewhere(ctx: Context): boolean {
  const { body } = ctx.request;
  const type = bodyTypeOf(ctx.req);
  if (body === undefined || ArrayBuffer.isView(body)) return false;
  if (typeof body !== 'object' || body === null || Array.isArray(body)) return type === 'json';
  return Object.keys(body).length > 0 || (type !== undefined && mayHaveNoFields(ctx, type));
}

function mayHaveNoFields({ request }: Context, type: BodyType): boolean {
  // It may have only files, which middleware keeps apart.
  if (type === 'multipart') return true;
  const { rawBody, length = 0 } = request;
  if (rawBody !== undefined) return /^(\{\s*\})?$/.test(rawBody.toString().trim());
  return length <= (type === 'json' ? '{ }\r\n'.length : 0);
}
