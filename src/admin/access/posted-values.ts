import type { RequestView } from '../../index';

/** The request's body, which is empty for a GET. */
export function bodyOf({ ctx }: RequestView): Readonly<Record<string, unknown>> {
  const { body } = ctx.request;
  return typeof body === 'object' && body !== null ? (body as Record<string, unknown>) : {};
}

/** Each text that the request's body has under a name. */
export function submitted(view: RequestView, name: string): string[] {
  const body = bodyOf(view);
  const values = Object.hasOwn(body, name) ? [body[name]].flat() : [];
  return values.filter((each) => typeof each === 'string' || typeof each === 'number').map(String);
}
