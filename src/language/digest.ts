import { hash } from 'node:crypto';

/**
 * The SHA-256 of a text in base64url, cut to `length` characters if that is given. Sessions and the
 * admin's history store such digests, so the algorithm and the encoding must not change.
 */
export function digestOf(text: string, length?: number): string {
  return hash('sha256', text, 'base64url').slice(0, length);
}
