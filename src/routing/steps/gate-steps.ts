import type { Context } from 'koa';
import compose from 'koa-compose';
import { clientAddress } from '../../adapters/koa/request/client-address';
import { wantsJson } from '../../adapters/koa/request/negotiation';
import { requestedUrl, withQueryParameter } from '../../adapters/koa/request/site-urls';
import { reportError } from '../../adapters/koa/response/error-response';
import { Counter, MAX_SECONDS, tooManyRequests } from '../../adapters/rate-limiter/counter';
import { type Gate, gates, type Limit } from '../../decorators/access';
import type { Declaration } from '../../decorators/annotation';
import { mounts } from '../../decorators/routes';
import {
  badOptions,
  isFunction,
  isText,
  requireFunctions,
  type Rule,
  wholeNumber,
} from '../../diagnostics/check-options';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { andThen, type Awaitable } from '../../language/awaitable';
import { cached } from '../../language/cached';
import { HttpError } from '../../responses/http-error';
import { redirect, type Reply } from '../../responses/reply';
import { memberLabel } from '../endpoints/endpoint';
import type { AppServices, Exchange, Step } from '../plan/plan';
import { respond } from '../rendering/respond';
import { bodyStep } from './body-step';
import { obey } from './verdict';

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
    case 'permission':
      return permissionStep(declared, gate.name);
  }
}

function permissionStep({ owner, site }: Declaration<Gate>, name: string): Step {
  if (!isText(name)) {
    const remedy =
      "Pass one name, such as 'book.change'. To require two, write the decorator twice.";
    throw new Misdeclared('invalid-argument', 'gives @PermissionRequired no name.', remedy);
  }
  const label = `@PermissionRequired('${name}')`;
  function run(exchange: Exchange): Awaitable<boolean> {
    const user = exchange.ctx.state.user as { can?(name: string): unknown } | undefined;
    if (!user) return requireLogin(exchange);
    if (typeof user.can !== 'function') {
      throw new TypeError(`${label} needs a user with a can() method, such as a BaseUser.`);
    }
    return andThen(user.can(name), (verdict) => obey(exchange, verdict));
  }
  return { kind: 'guard', label, owner, site, run };
}

function requireLogin(exchange: Exchange): Awaitable<boolean> {
  return exchange.ctx.state.user ? false : respond(exchange, loginReply(exchange));
}

/** Sends a guest to the login page, or throws a 401 if that would be of no use. */
export function loginReply({ ctx, plan }: Exchange): Reply {
  const { loginUrl } = plan.app;
  if (wantsJson(ctx) || loginUrl === undefined) throw new HttpError(401, 'Log in first.');
  return redirect(withQueryParameter(loginUrl, 'next', requestedUrl(ctx)));
}

function call(decorator: string, functions: readonly { name: string }[]): string {
  return `${decorator}(${functions.map(({ name }) => name || '…').join(', ')})`;
}

/** Where a gate is compiled: `view` is the index of `controller` in `Exchange.views`. */
export interface GatePlace {
  readonly app: AppServices;
  readonly controller: Class;
  readonly view: number;
}

const RULES: Readonly<Record<keyof Limit, Rule>> = {
  points: { ...wholeNumber(1), required: true },
  seconds: { ...wholeNumber(1, MAX_SECONDS), required: true },
  key: { expected: '(view) => key, or leave it out', accepts: isFunction },
};

const countersOf = new WeakMap<AppServices, Map<string, Counter>>();

function rateLimitStep(declared: Declaration<Gate>, limit: Limit, place: GatePlace): Step {
  check(limit);
  const { points, seconds, key } = limit;
  const counter = counterFor(place.app, bucketName(declared, limit, place.controller), limit);

  async function run(exchange: Exchange): Promise<boolean> {
    const { ctx } = exchange;
    if (key) await bodyStep.run(exchange);
    const chosen = await key?.(exchange.viewAt(place.view));
    // A key may come from the body, where a client could send a new list or object each time.
    const client = isKey(chosen) ? `key ${chosen}` : `address ${clientAddress(ctx)}`;
    const wait = await counter.count(client, (error) => reportError(ctx, error));
    if (wait === 0) return false;
    throw tooManyRequests(wait);
  }

  const { owner, site } = declared;
  return { kind: 'guard', label: `@RateLimit(${points} in ${seconds} s)`, owner, site, run };
}

function isKey(value: unknown): value is string | number | bigint {
  return value !== '' && ['string', 'number', 'bigint'].includes(typeof value);
}

/** The same in every process that runs this code, whatever the order of its controllers. */
function bucketName(declared: Declaration<Gate>, limit: Limit, controller: Class): string {
  const { member } = declared;
  const limits = gates.on(controller, member).filter(({ value }) => value.kind === 'limit');
  return [
    memberLabel(controller, member),
    mounts.nearest(controller)?.value.path,
    limits.indexOf(declared),
    `${limit.points}/${limit.seconds}`,
  ].join(':');
}

function counterFor(app: AppServices, name: string, { points, seconds }: Limit): Counter {
  const counters = cached(countersOf, app, () => new Map());
  return cached(counters, name, () => new Counter(name, points, seconds, app.redis));
}

function check(limit: Limit): void {
  const [bad] = badOptions(limit, RULES);
  if (!bad) return;
  const { name, value, rule, remedy } = bad;
  const found = name === 'key' ? 'not a function' : String(value);
  const what = rule ? `whose "${name}" is ${found}` : `with the unknown option "${name}"`;
  throw new Misdeclared('invalid-argument', `has a @RateLimit ${what}.`, remedy);
}
