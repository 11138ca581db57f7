import { messageOf } from '../../../diagnostics/mistakes';
import { HttpError } from '../../../responses/http-error';
import type { Limits } from './limits';
import { tooDeep, tooManyFields } from './urlencoded';

/** Matches a string, number or punctuation. An unclosed string matches, to avoid rescanning. */
const TOKEN = /"[^"\\]*(?:\\[^][^"\\]*)*"?|-?\d[\d.eE+-]*|[[\]{},]/g;

const exactBodies = new WeakMap<object, unknown>();

/** Parses a JSON body. The limits are checked first, so an oversized value is never built. */
export function parseJson(text: string, limits: Limits): unknown {
  if (text.trim() === '') return {};
  let [depth, values, losesDigits] = [0, 1, false];
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    else if (token === ',') values++;
    else losesDigits ||= mayBeRounded(token);
    if (depth > limits.depth) throw tooDeep(limits);
    if (values > limits.fields) throw tooManyFields(limits);
  }

  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    throw new HttpError(400, `The body is not valid JSON: ${messageOf(error)}.`);
  }
  if (losesDigits && typeof body === 'object' && body) exactBodies.set(body, parseExactly(text));
  return body;
}

/** Returns a parsed body in which the numbers that a double might round are strings. */
export function withExactNumbers<T extends object>(body: T): T {
  return (exactBodies.get(body) ?? body) as T;
}

/** Parses valid JSON, and leaves each number that a double might round as its text. */
export function parseExactly(text: string): unknown {
  return JSON.parse(text.replace(TOKEN, (token) => (mayBeRounded(token) ? `"${token}"` : token)));
}

/** The numbers in a JSON text, as they are spelled there. */
export function numbersIn(text: string): string[] {
  return (text.match(TOKEN) ?? []).filter((token) => /^-?\d/.test(token));
}

/** Whether parsing may lose digits. Up to 15 digits are safe, as is a number that round-trips. */
function mayBeRounded(token: string): boolean {
  if (!/^-?\d/.test(token) || (token.length <= 15 && !/e[+-]?\d{3}/i.test(token))) return false;
  return String(Number(token)) !== token;
}
