import type { Context } from 'koa';
import compose from 'koa-compose';
import { asksForJson } from '../../adapters/koa/request/negotiation';
import { requestedUrl, withQueryParameter } from '../../adapters/koa/request/site-urls';
import type { Gate } from '../../decorators/access/gates';
import type { Declaration } from '../../decorators/annotation';
import { requireFunctions } from '../../diagnostics/check-options';
import { andThen, type Awaitable } from '../../language/awaitable';
import { HttpError } from '../../responses/http-error';
import { redirect, type Reply } from '../../responses/reply';
import type { Exchange, Step } from '../plan/plan';
import { respond } from '../rendering/respond';
import { type GatePlace, rateLimitStep } from './rate-limit-step';
import { obey } from './verdict';

/** The step for one gate. */
export function gateStep(declared: Declaration<Gate>, place: GatePlace): Step {
  const { value: gate, owner, site } = declared;
  const { view } = place;
  switch (gate.kind) {
    case 'use': {
      const { middleware } = gate;
      requireFunctions('@Use', middleware);
      const composed = compose<Context>([...middleware]);
      const around: Step['around'] = (exchange, next) => composed(exchange.ctx, next);
      return { kind: 'middleware', label: call('@Use', middleware), owner, site, around };
    }
    case 'guard': {
      const { test } = gate;
      requireFunctions('@Guard', [test]);
      const run = (exchange: Exchange): Awaitable<boolean> =>
        andThen(test(exchange.viewAt(view)), (verdict) => obey(exchange, verdict));
      return { kind: 'guard', label: call('@Guard', [test]), owner, site, run };
    }
    case 'limit':
      return rateLimitStep(declared, gate.limit, place);
    case 'login':
      return { kind: 'guard', label: '@LoginRequired()', owner, site, run: requireLogin };
  }
}

function requireLogin(exchange: Exchange): Awaitable<boolean> {
  return exchange.ctx.state.user ? false : respond(exchange, loginReply(exchange));
}

/** Sends a guest to the login page, or throws a 401 if that would be of no use. */
export function loginReply({ ctx, plan }: Exchange): Reply {
  const { loginUrl } = plan.app;
  if (asksForJson(ctx) || loginUrl === undefined) throw new HttpError(401, 'Log in first.');
  return redirect(withQueryParameter(loginUrl, 'next', requestedUrl(ctx)));
}

function call(decorator: string, functions: readonly { name: string }[]): string {
  return `${decorator}(${functions.map(({ name }) => name || '…').join(', ')})`;
}
