import { HttpError } from '../../../responses/http-error';
import { decodeText, markedCharset } from './charset';
import type { Limits } from './limits';

/** A form's values by name. It has no prototype, so `__proto__` is a name like any other. */
export type BodyFields = Record<string, unknown>;

export function tooManyFields({ fields }: Limits): HttpError {
  return new HttpError(413, `The body has more than the limit of ${fields} fields.`);
}

export function tooDeep({ depth }: Limits): HttpError {
  return new HttpError(400, `The body is nested deeper than the limit of ${depth} levels.`);
}

/** Gathers values by name. A name that is repeated gets an array. */
export function gatherFields(
  entries: Iterable<readonly [string, unknown]>,
  limits: Limits,
): BodyFields {
  const fields = Object.create(null) as BodyFields;
  for (const [name, value] of entries) {
    // Names stay flat here, but the app may hand them to a parser that nests `a[b][c]`.
    if (name.includes('[') && name.split('[', limits.depth + 1).length > limits.depth)
      throw tooDeep(limits);
    const earlier = fields[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[name] = earlier === undefined ? value : [earlier, value];
  }
  return fields;
}

export function parseUrlencoded(
  bytes: Buffer,
  declared: string | undefined,
  limits: Limits,
): BodyFields {
  // The separators of a UTF-16 body can be found only once it is decoded.
  const whole = markedCharset(bytes) ?? (bytes.includes(0) && declared?.match(/^utf-?16/i)?.input);
  const source = whole ? Buffer.from(decodeText(bytes, whole, 'The body')) : bytes;

  const pairs = pairsIn(source, limits);
  // Browsers declare the charset only in a hidden field of this name.
  const named = pairs.find(([name]) => name === '_charset_')?.[1] || undefined;
  const charset = whole ? 'utf-8' : (declared ?? named);

  const entries = pairs.map(([spelled, value]) => {
    const name = unescape(spelled, charset, 'The name of a field');
    return [name, unescape(value, charset, `The field "${name}"`)] as const;
  });
  return gatherFields(entries, limits);
}

const [PLUS, PERCENT, SPACE] = [...Buffer.from('+% ')] as [number, number, number];

/** The names and values as Latin-1, with their spaces but still with their percent escapes. */
function pairsIn(body: Buffer, limits: Limits): [string, string][] {
  const spaced = Buffer.from(body);
  for (let at = 0; at < spaced.length; at++) if (spaced[at] === PLUS) spaced[at] = SPACE;
  const text = spaced.toString('latin1');

  const pairs: [string, string][] = [];
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf('&', start);
    if (end < 0) end = text.length;
    if (end === start) continue;
    const pair = text.slice(start, end);
    const equals = pair.indexOf('=');
    pairs.push(equals < 0 ? [pair, ''] : [pair.slice(0, equals), pair.slice(equals + 1)]);
    if (pairs.length > limits.fields) throw tooManyFields(limits);
  }
  return pairs;
}

/** Printable ASCII without a percent sign. */
const UNESCAPED = /^[ -$&-~]*$/;

function unescape(spelled: string, charset: string | undefined, subject: string): string {
  const isUtf8 = charset === undefined || charset === 'UTF-8' || charset === 'utf-8';
  if (isUtf8 && UNESCAPED.test(spelled)) return spelled;
  return decodeText(percentDecoded(spelled), charset, subject);
}

const HEX_DIGITS = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
);

/** The bytes that `spelled` stands for. It is Latin-1, with one character for each byte. */
export function percentDecoded(spelled: string): Buffer {
  const bytes = Buffer.from(spelled, 'latin1');
  const digitAt = (at: number): number => HEX_DIGITS[bytes[at] ?? 0] ?? -1;
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === PERCENT && digitAt(at + 1) >= 0 && digitAt(at + 2) >= 0) {
      bytes[length++] = digitAt(++at) * 16 + digitAt(++at);
    } else {
      bytes[length++] = byte;
    }
  }
  return bytes.subarray(0, length);
}
