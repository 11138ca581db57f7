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
    if (name.split('[', limits.depth + 1).length > limits.depth) throw tooDeep(limits);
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

  const pairs: [string, string][] = [];
  for (const [, name = '', value = ''] of source.toString('latin1').matchAll(PAIR)) {
    if (pairs.push([name, value]) > limits.fields) throw tooManyFields(limits);
  }
  // Browsers declare the charset only in a hidden field of this name.
  const named = pairs.find(([name]) => name === '_charset_')?.[1] || undefined;
  const charset = whole ? 'utf-8' : (declared ?? named);

  const entries = pairs.map(([spelled, value]) => {
    const name = unescape(spelled, charset, 'The name of a field');
    return [name, unescape(value, charset, `The field "${name}"`)] as const;
  });
  return gatherFields(entries, limits);
}

const PAIR = /(?=[^&])([^&=]*)=?([^&]*)/g;

/** Percent-decodes a name or value. `spelled` is Latin-1, with one character for each byte. */
function unescape(spelled: string, charset: string | undefined, subject: string): string {
  const bytes = spelled
    .replaceAll('+', ' ')
    .replace(/%[\da-f]{2}/gi, (code) => String.fromCharCode(parseInt(code.slice(1), 16)));
  return decodeText(Buffer.from(bytes, 'latin1'), charset, subject);
}
