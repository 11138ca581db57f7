import { HeldResponse } from '../adapters/koa/held-response';
import type { Transaction } from '../adapters/typeorm/transaction';
import { atomics } from '../decorators/atomic';
import type { Mistakes } from '../diagnostics/mistakes';
import type { AppServices } from './app-services';
import { type Endpoint, memberLabel } from './endpoint';
import type { Exchange, Step } from './plan';
import { declaredOnRoute } from './route-declarations';

/** One step if the route has any `@Atomic()`, however many; otherwise none. */
export function atomicSteps(app: AppServices, endpoint: Endpoint, mistakes: Mistakes): Step[] {
  const [declared] = declaredOnRoute(atomics, endpoint);
  if (!declared) return [];
  const { owner, member, site } = declared;
  mistakes.attempt(memberLabel(endpoint.controller, member), site, () => app.database.dataSource);
  return [{ kind: 'transaction', label: '@Atomic()', owner, site, around: runAtomically }];
}

async function runAtomically(exchange: Exchange, next: () => Promise<void>): Promise<void> {
  const transaction = exchange.transaction as Transaction;
  const response = new HeldResponse(exchange.ctx);
  let steps: Promise<void> | undefined;
  try {
    await transaction.run(async () => {
      await Promise.race([(steps = next()), response.ended]);
      if (response.isError) transaction.doom();
    });
  } catch (error) {
    response.discard(isRefusal(error));
    throw error;
  }
  response.release();
  await steps;
}

function isRefusal(error: unknown): boolean {
  const status = (error as { status?: unknown } | null | undefined)?.status;
  return typeof status === 'number' && status < 500;
}
