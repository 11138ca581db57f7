import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

interface Cost {
  readonly N: number;
  readonly r: number;
  readonly p: number;
}

interface Hash {
  readonly cost: Cost;
  readonly salt: Buffer;
  readonly key: Buffer;
}

/** One of OWASP's settings for scrypt. It takes 32 MB. */
const FULL_COST: Cost = { N: 2 ** 15, r: 8, p: 3 };
const TEST_COST: Cost = { N: 16, r: 1, p: 1 };
const MAX_MEMORY = 2 ** 28;
const FORMAT = /^scrypt\$([1-9]\d*)\$([1-9]\d?)\$([1-9]\d?)\$([\da-f]{32})\$([\da-f]{64})$/;
/** Node.js has four threads, which files, DNS and the sqlite3 driver need too. */
const lanes: Promise<unknown>[] = [Promise.resolve(), Promise.resolve()];

let current = FULL_COST;

/** Returns `scrypt$N$r$p$salt$key`. It is slow on purpose, so call it outside any transaction. */
export async function hashPassword(text: string): Promise<string> {
  const { N, r, p } = current;
  const salt = randomBytes(16);
  const key = await derive(text, salt, { N, r, p });
  return ['scrypt', N, r, p, salt.toString('hex'), key.toString('hex')].join('$');
}

/**
 * Whether `hash` was made from `text`. A missing, unreadable or cheaper hash takes as much work to
 * refuse as a new one, so that the time does not tell who has an account.
 */
export async function verifyPassword(
  text: string,
  hash: string | null | undefined,
): Promise<boolean> {
  const stored = parse(hash);
  if (stored && timingSafeEqual(await derive(text, stored.salt, stored.cost), stored.key)) {
    return true;
  }
  const owed = workOf(current) - (stored ? workOf(stored.cost) : 0);
  const p = Math.round(owed / (current.N * current.r));
  if (p > 0) await derive(text, randomBytes(16), { ...current, p });
  return false;
}

/** Whether `hashPassword()` now makes a stronger hash than this one. */
export function needsRehash(hash: string): boolean {
  const stored = parse(hash);
  return !stored || workOf(stored.cost) < workOf(current);
}

/**
 * Makes new password hashes quick, and worthless, for the rest of this process or Jest test file.
 * It throws if `NODE_ENV` is `'production'`.
 */
export function useCheapPasswordHashes(): void {
  if (process.env.NODE_ENV === 'production') {
    throw new Error('useCheapPasswordHashes() is for tests, but NODE_ENV is "production".');
  }
  current = TEST_COST;
}

function workOf({ N, r, p }: Cost): number {
  return N * r * p;
}

function parse(hash: string | null | undefined): Hash | undefined {
  const parts = FORMAT.exec(hash ?? '');
  if (!parts) return undefined;
  const [N = 0, r = 0, p = 0] = parts.slice(1, 4).map(Number);
  const isPossible = N > 1 && Number.isInteger(Math.log2(N)) && 128 * r * (N + p + 2) <= MAX_MEMORY;
  if (!isPossible) return undefined;
  const [salt = '', key = ''] = parts.slice(4);
  return { cost: { N, r, p }, salt: Buffer.from(salt, 'hex'), key: Buffer.from(key, 'hex') };
}

function derive(text: string, salt: Buffer, cost: Cost): Promise<Buffer> {
  const run = (): Promise<Buffer> =>
    new Promise((resolve, reject) => {
      // Keyboards differ in how they encode an accented letter.
      scrypt(text.normalize('NFKC'), salt, 32, { ...cost, maxmem: MAX_MEMORY }, (error, key) =>
        error ? reject(error) : resolve(key),
      );
    });
  const key = (lanes.shift() as Promise<unknown>).then(run);
  lanes.push(key.catch(() => undefined));
  return key;
}
