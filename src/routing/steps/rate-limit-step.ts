import { clientAddress } from '../../adapters/koa/request/client-address';
import { reportError } from '../../adapters/koa/response/error-response';
import { Counter, MAX_SECONDS } from '../../adapters/rate-limiter/counter';
import { type Gate, gates, type Limit } from '../../decorators/access/gates';
import type { Declaration } from '../../decorators/annotation';
import { mounts } from '../../decorators/routes/controller';
import { badOptions, isFunction, type Rule, wholeNumber } from '../../diagnostics/check-options';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { cached } from '../../language/cached';
import { HttpError } from '../../responses/http-error';
import { memberLabel } from '../endpoints/endpoint';
import type { AppServices } from '../plan/app-services';
import type { Exchange, Step } from '../plan/plan';
import { bodyStep } from './body-step';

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

export function rateLimitStep(declared: Declaration<Gate>, limit: Limit, place: GatePlace): Step {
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
    const message = `Too many requests. Try again in ${wait} second${wait === 1 ? '' : 's'}.`;
    throw new HttpError(429, message, { headers: { 'Retry-After': String(wait) } });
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
