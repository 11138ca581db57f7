import { createHmac, timingSafeEqual } from 'node:crypto';
import { digestOf } from '../../language/digest';
import type { BaseUser } from '../entities/base-user';

type Purpose = 'resetPassword' | 'confirmSignUp';

/** What a link in a mail vouches for. Whoever holds the link can read it, but not change it. */
export interface Claim {
  readonly email: string;
  /** The `fingerprintOf()` the user that it was made for. */
  readonly fingerprint?: string;
}

/** Signs and checks the tokens of links. Nothing is stored. */
export class Tokens {
  constructor(
    private readonly keys: readonly string[],
    private readonly now: () => Date,
  ) {}

  make(purpose: Purpose, { email, fingerprint }: Claim, seconds: number): string {
    const expires = Math.floor(this.now().getTime() / 1000) + seconds;
    const content = Buffer.from(JSON.stringify([expires, email, fingerprint])).toString(
      'base64url',
    );
    return `${content}.${signature(this.keys[0] as string, purpose, content)}`;
  }

  /** Returns the claim, unless the token is forged, expired or made for another purpose. */
  read(purpose: Purpose, token: unknown): Claim | undefined {
    const parts = typeof token === 'string' ? /^([\w-]+)\.([\da-f]{32})$/.exec(token) : null;
    if (!parts) return undefined;
    const [, content = '', signed = ''] = parts;
    const isGenuine = this.keys.some((key) =>
      timingSafeEqual(Buffer.from(signed), Buffer.from(signature(key, purpose, content))),
    );
    if (!isGenuine) return undefined;
    const json = Buffer.from(content, 'base64url').toString();
    const [expires, email, fingerprint] = JSON.parse(json) as [number, string, string];
    return this.now().getTime() < expires * 1000 ? { email, fingerprint } : undefined;
  }
}

/** It changes with the password, and whenever the user's sessions are ended. */
export function fingerprintOf({ id, passwordHash, sessionStamp }: BaseUser): string {
  const state = JSON.stringify([id, passwordHash, sessionStamp]);
  return digestOf(state, 16);
}

/** In hex, because mail readers leave a final hyphen out of a link. */
function signature(key: string, purpose: Purpose, content: string): string {
  const hmac = createHmac('sha256', key).update(`heirloom.${purpose}.${content}`);
  return hmac.digest('hex').slice(0, 32);
}
