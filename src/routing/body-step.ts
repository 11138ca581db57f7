import { readBody } from '../adapters/koa/body';
import type { Endpoint } from './endpoint';
import type { PlainStep } from './plan';

export function takesBody({ verbs }: Endpoint): boolean {
  return verbs.some((verb) => verb !== 'GET');
}

/** Fills `ctx.request.body`. */
export const bodyStep: PlainStep = {
  kind: 'body',
  label: 'read the body',
  run: ({ ctx, plan }) => readBody(ctx, plan.app.limits).then(() => false),
};
