import { messageOf } from '../../../diagnostics/mistakes';
import { HttpError } from '../../../responses/http-error';
import type { Limits } from './limits';
import { tooDeep, tooManyFields } from './urlencoded';

const exactBodies = new WeakMap<object, unknown>();

/** Parses a JSON body. The limits are checked first, so an oversized value is never built. */
export function parseJson(text: string, limits: Limits): unknown {
  if (text.trim() === '') return {};
  let [depth, values, losesDigits] = [0, 1, false];
  scan(text, (token) => {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    else if (token === ',') values++;
    else losesDigits ||= mayBeRounded(token);
    if (depth > limits.depth) throw tooDeep(limits);
    if (values > limits.fields) throw tooManyFields(limits);
  });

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
  let [quoted, copied] = ['', 0];
  scan(text, (token, at) => {
    if (!mayBeRounded(token)) return;
    quoted += `${text.slice(copied, at)}"${token}"`;
    copied = at + token.length;
  });
  return JSON.parse(quoted + text.slice(copied));
}

/** The numbers in a JSON text, as they are spelled there. */
export function numbersIn(text: string): string[] {
  const numbers: string[] = [];
  scan(text, (token) => /^-?\d/.test(token) && numbers.push(token));
  return numbers;
}

/** Visits each number, bracket and comma that is outside a string. */
function scan(text: string, visit: (token: string, at: number) => unknown): void {
  const tokens = /["[\]{},]|-?\d[\d.eE+-]*/g;
  for (let match; (match = tokens.exec(text));) {
    if (match[0] === '"') tokens.lastIndex = endOfString(text, match.index);
    else visit(match[0], match.index);
  }
}

/** A regular expression would need stack for each escape, and a long string overflows that. */
function endOfString(text: string, opening: number): number {
  for (let quote = opening; (quote = text.indexOf('"', quote + 1)) >= 0;) {
    let backslashes = 0;
    while (text[quote - backslashes - 1] === '\\') backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
  return text.length;
}

/** Whether parsing may lose digits. Up to 15 digits are safe, as is a number that round-trips. */
function mayBeRounded(token: string): boolean {
  if (!/^-?\d/.test(token) || (token.length <= 15 && !/e[+-]?\d{3}/i.test(token))) return false;
  return String(Number(token)) !== token;
}
