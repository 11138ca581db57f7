import { reportError } from '../../adapters/koa/response/error-response';
import { Reply } from '../../responses/reply';
import { invoke } from '../../routing/endpoints/endpoint';
import type { Exchange, PlainStep, Step, WrappingStep } from '../../routing/plan/plan';
import type { RouteBuilder } from '../../routing/plan/route-builder';
import { respond } from '../../routing/rendering/respond';
import type { ResolvedModel } from '../../views/model/resolved-model';
import { BareTransaction } from '../typeorm/bare-transaction';
import { bindsPlainly, type BuiltInHooks, savesPlainly } from './own-code';

/**
 * Has a route save its form in a `BareTransaction`, if that awaits none of the app's code. The same
 * lookups, hooks and statements run as in the ordinary transaction.
 */
export function preparePlainSave(
  route: RouteBuilder,
  model: ResolvedModel | undefined,
  hooks: BuiltInHooks,
): void {
  const { controller, handler, links, verbs } = route.endpoint;
  if (!model || handler === undefined || links.length > 0 || verbs.includes('GET')) return;
  let hasPlainBindings = false;
  route.whenBound((bindings) => (hasPlainBindings = bindings.every(bindsPlainly)));
  route.shorten((steps) => {
    const at = steps.findIndex(({ kind }) => kind === 'transaction');
    const [atomic, lookups] = [steps[at], steps.slice(at + 1, -1)];
    if (!atomic?.around || !hasPlainBindings || !lookups.every(isLookup)) return steps;
    if (!hooks.areInheritedBy(controller, handler) || !savesPlainly(route.app.database, model)) {
      return steps;
    }
    const around: WrappingStep['around'] = (exchange, next) =>
      hooks.areUsedBy(exchange.view, handler) &&
      route.app.database.dataSource.subscribers.length === 0
        ? save(exchange, lookups, handler, atomic)
        : atomic.around(exchange, next);
    return steps.with(at, { ...atomic, around });
  });
}

function isLookup(step: Step): step is PlainStep {
  return step.kind === 'binding';
}

async function save(
  exchange: Exchange,
  lookups: readonly PlainStep[],
  action: string,
  atomic: WrappingStep,
): Promise<unknown> {
  const { ctx, plan, transaction: ordinary } = exchange;
  async function submit(): Promise<unknown> {
    for (const lookup of lookups) await lookup.run(exchange);
    exchange.isBound = true;
    return invoke(exchange.view, action, []);
  }

  const bare = new BareTransaction(plan.app.database, (error) => reportError(ctx, error));
  let result: unknown;
  try {
    exchange.transaction = bare;
    result = await bare.run(submit, isSuccess);
  } finally {
    exchange.transaction = ordinary;
  }
  if (result instanceof Reply) return respond(exchange, result);
  // The page of a refused form awaits the app's context, which expects a transaction to join.
  return atomic.around(exchange, async () => void (await respond(exchange, result, plan.template)));
}

function isSuccess(result: unknown): boolean {
  return result instanceof Reply && (result.status ?? 200) < 400;
}
