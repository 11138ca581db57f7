import { readBody } from '../../adapters/koa/body/read-body';
import { isUnsafe } from '../../adapters/koa/request/cross-site';
import type { Endpoint } from '../endpoints/endpoint';
import type { PlainStep } from '../plan/plan';

/** Whether the route has an unsafe verb. Through `handle()` it may have GET as well. */
export function takesBody({ verbs }: Endpoint): boolean {
  return verbs.some((verb) => verb !== 'GET');
}

/** Fills `ctx.request.body`. */
export const bodyStep: PlainStep = {
  kind: 'body',
  label: 'read the body',
  run: ({ ctx, plan }) => isUnsafe(ctx) && readBody(ctx, plan.app.limits).then(() => false),
};
