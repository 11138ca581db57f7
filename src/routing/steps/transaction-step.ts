import { asError } from '../../adapters/koa/response/error-response';
import { HeldResponse } from '../../adapters/koa/response/held-response';
import { checkpoint } from '../../adapters/koa/session/login';
import type { Transaction } from '../../adapters/typeorm/connection/transaction';
import { atomics } from '../../decorators/data/atomic';
import type { Mistakes } from '../../diagnostics/mistakes';
import { statusOf } from '../../responses/error-status';
import { declaredOnRoute, type Endpoint, memberLabel } from '../endpoints/endpoint';
import type { AppServices, Exchange, Step } from '../plan/plan';
import { takesBody } from './body-step';

type Next = () => Promise<void>;

/** One step if the route has any `@Atomic()`, however many; otherwise none. */
export function atomicSteps(app: AppServices, endpoint: Endpoint, mistakes: Mistakes): Step[] {
  const declared = declaredOnRoute(atomics, endpoint).find(({ value }) =>
    value === 'if-writing' ? takesBody(endpoint) : value === true || app.database.isPresent,
  );
  if (!declared) return [];
  const { owner, member, site } = declared;
  mistakes.attempt(memberLabel(endpoint.controller, member), site, () => app.database.dataSource);
  const around = (exchange: Exchange, next: Next): Promise<void> =>
    holdResponse(exchange, next, (work) => transactionOf(exchange).run(work));
  return [{ kind: 'transaction', label: '@Atomic()', owner, site, around }];
}

/** Middleware inside the transaction may catch an error, but half of the work must not commit. */
export function insideTransaction(step: Step): Step {
  const { around } = step;
  if (!around) return step;
  return {
    ...step,
    around: (exchange, next) =>
      around(exchange, () => holdResponse(exchange, next, (work) => work())),
  };
}

/** Has `settle` run the steps, and lets their response out only when it has succeeded. */
async function holdResponse(
  exchange: Exchange,
  next: Next,
  settle: (work: Next) => Promise<void>,
): Promise<void> {
  const response = new HeldResponse(exchange.ctx);
  const takeBack = checkpoint(exchange.ctx);
  let steps: Promise<void> | undefined;
  try {
    await settle(async () => {
      await Promise.race([(steps = next()), response.ended]);
      if (response.isError) transactionOf(exchange).doom();
    });
  } catch (error) {
    transactionOf(exchange).doom();
    response.discard(statusOf(asError(error)) < 500);
    takeBack(true);
    throw error;
  }
  // A later user may get the id that was logged in. Messages stay: they may explain the refusal.
  if (transactionOf(exchange).isDoomed) takeBack(false);
  response.release();
  await steps;
}

function transactionOf({ transaction }: Exchange): Transaction {
  return transaction as Transaction;
}
