import type { Context } from 'koa';
import { mountedApps, reportError } from '../../adapters/koa/response/error-response';
import { whenResponseEnds } from '../../adapters/koa/response/response-writer';
import type { Match } from '../../adapters/koa/router/route-table';
import { reportCallbackErrorsTo } from '../../adapters/typeorm/connection/after-commit';
import { Transaction } from '../../adapters/typeorm/connection/transaction';
import { whenToStart } from '../../shortcuts/routing/late-start';
import { Exchange, type Plan } from '../plan/plan';

/** Takes a request through its route's steps, and ends its scope after the response. */
export async function runPlan({ route, params }: Match<Plan>, ctx: Context): Promise<void> {
  const exchange = new Exchange(route, ctx, params);
  ctx.params = params;
  if (route.isAtomic) {
    exchange.transaction = new Transaction(route.app.database, (error) => reportError(ctx, error));
  }
  // Outside a microtask, `nextTick` callbacks would run between an async action's return and our
  // taking its result, and a returned stream could emit its error with no listener.
  await whenToStart(ctx.req);
  const mounted = mountedApps.get(ctx);
  reportCallbackErrorsTo(mounted?.listenerCount('error') ? mounted : ctx.app);
  try {
    await runSteps(exchange, 0);
  } finally {
    // Not before the steps are done: an action whose client has gone may still use its services.
    const { scope } = exchange;
    if (scope) whenResponseEnds(ctx, () => void scope.end((error) => reportError(ctx, error)));
  }
}

async function runSteps(exchange: Exchange, first: number): Promise<void> {
  const { steps, boundAt } = exchange.plan;
  for (let index = first, step; (step = steps[index]); index++) {
    if (index === boundAt) exchange.isBound = true;
    if (step.around) {
      await step.around(exchange, () => runSteps(exchange, index + 1));
      return;
    }
    const answered = step.run(exchange);
    if (typeof answered === 'boolean' ? answered : await answered) return;
  }
}
