import type { RequestView } from '../../index';
import { clientAddress, Counter, exchangeOf, reportError, tooManyRequests } from '../../internal';
import { cached } from '../../language/cached';

/** How many attempts fit in one window of time. */
export interface AttemptLimit {
  /** From one IP address. */
  readonly perClient: number;
  /** For one email address, whether or not it has an account. */
  readonly perEmail: number;
  readonly seconds: number;
}

const countersOf = new WeakMap<object, Map<string, Counter>>();

/**
 * Counts an attempt, or throws a 429. It counts before the outcome is known, so that simultaneous
 * guesses cannot all slip through. The function that it returns takes the attempt back.
 */
export async function countAttempt(
  view: RequestView,
  kind: 'password' | 'mail',
  { perClient, perEmail, seconds }: AttemptLimit,
  email: string,
): Promise<() => Promise<unknown>> {
  const { ctx, plan } = exchangeOf(view);
  const counters = cached(countersOf, plan.app, () => new Map());
  const report = (error: Error): void => reportError(ctx, error);

  async function count(by: string, points: number, key: string): Promise<() => Promise<void>> {
    const name = `accounts:${kind}:${by}:${points}/${seconds}`;
    const counter = cached(
      counters,
      name,
      () => new Counter(name, points, seconds, plan.app.redis),
    );
    const wait = await counter.count(key, report);
    if (wait > 0) throw tooManyRequests(wait);
    return () => counter.takeBack(key);
  }

  // A client that is refused does not go on to use up someone else's attempts.
  const undoClient = await count('client', perClient, clientAddress(ctx));
  const undoEmail = await count('email', perEmail, email.trim().toLowerCase());
  return () => Promise.all([undoClient(), undoEmail()]);
}
