import type * as Limiters from 'rate-limiter-flexible';
import { digestOf } from '../../language/digest';
import { HttpError } from '../../responses/http-error';

type Limiter = Limiters.RateLimiterAbstract;
type Report = (error: Error) => void;

/** The longest window. In memory a window is a timer, and Node's timers end at 24.8 days. */
export const MAX_SECONDS = 24 * 24 * 60 * 60;

const REDIS_PATIENCE = 1000;

/** Counts requests by key in fixed windows: in Redis while that answers, and else in memory. */
export class Counter {
  readonly #local: Limiter;
  readonly #shared: Limiter | undefined;
  #isDown = false;
  #isProbing = false;

  /** Counters of one `name` on one Redis share their counts. */
  constructor(name: string, points: number, seconds: number, redis: object | undefined) {
    // Loaded here, so that an app without rate limits does not pay for it at each start.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const limiters = require('rate-limiter-flexible') as typeof Limiters;
    const options = { points, duration: seconds };
    this.#local = new limiters.RateLimiterMemory(options);
    this.#shared =
      redis &&
      new limiters.RateLimiterRedis({
        ...options,
        storeClient: redis,
        keyPrefix: `heirloom:rate:${name}`,
        useRedisPackage: !('defineCommand' in redis),
      });
  }

  /** Counts a request. Gives the seconds that it has to wait, which is 0 within the limit. */
  async count(key: string, report: Report): Promise<number> {
    const digest = storedKey(key);
    // Also while Redis is up, so that an outage gives nobody a fresh allowance.
    const local = await consume(this.#local, digest);
    if (!this.#shared) return local;
    if (this.#isDown) {
      void this.#probe(this.#shared, digest);
      return local;
    }
    try {
      return await inTime(consume(this.#shared, digest));
    } catch (cause) {
      if (!this.#isDown) {
        report(new Error('Redis failed, so a rate limit is counted in memory for now.', { cause }));
      }
      this.#isDown = true;
      return local;
    }
  }

  /** Takes back one count. If Redis fails, the count stays, and the next `count()` reports that. */
  async takeBack(key: string): Promise<void> {
    await this.#local.reward(storedKey(key));
    if (this.#shared && !this.#isDown)
      await inTime(this.#shared.reward(storedKey(key))).catch(() => undefined);
  }

  /** Finds out whether Redis is back, without making a request wait for it. */
  async #probe(shared: Limiter, digest: string): Promise<void> {
    if (this.#isProbing) return;
    this.#isProbing = true;
    this.#isDown = await consume(shared, digest).then(
      () => false,
      () => true,
    );
    this.#isProbing = false;
  }
}

/** The 429 for a client that has to wait so many seconds. */
export function tooManyRequests(wait: number): HttpError {
  const message = `Too many requests. Try again in ${wait} second${wait === 1 ? '' : 's'}.`;
  return new HttpError(429, message, { headers: { 'Retry-After': String(wait) } });
}

/** A key may be long, or personal, and is kept for a whole window. */
function storedKey(key: string): string {
  return digestOf(key, 22);
}

async function consume(limiter: Limiter, key: string): Promise<number> {
  try {
    await limiter.consume(key);
    return 0;
  } catch (refusal) {
    const wait = (refusal as Partial<Limiters.RateLimiterRes> | undefined)?.msBeforeNext;
    if (typeof wait !== 'number') throw refusal;
    return Math.max(1, Math.ceil(wait / 1000));
  }
}

/** Redis clients queue commands while they reconnect, by default for many seconds. */
function inTime<T>(answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = (): void => reject(new Error(`No answer came in ${REDIS_PATIENCE} ms.`));
    const timer = setTimeout(late, REDIS_PATIENCE);
    void answer.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
