import { isDeepStrictEqual } from 'node:util';
import { readFormBody } from '../adapters/koa/body/form-body';
import { withExactNumbers } from '../adapters/koa/body/json';
import { Upload } from '../adapters/koa/body/upload';
import { sendsJson } from '../adapters/koa/request/negotiation';
import { asList } from '../language/as-list';
import { withoutInvisibles } from '../language/typed-text';
import type { Exchange } from '../routing/plan/plan';
import { type FieldType, splitAtCommas, ValidationError } from './fields/field';
import { tooManyDigits } from './fields/text';

/** What was sent for one field. */
export interface Input {
  /** `undefined` if nothing was sent. */
  readonly value: unknown;
  /** The same value, but a number that a double would round is given as its text. */
  readonly exact: unknown;
  readonly isJson: boolean;
}

/** The values that a form is bound to, by the name of the input. */
export type Submission = (name: string) => Input;

export function submissionFrom(data: object, isJson: boolean): Submission {
  const exact = withExactNumbers(data);
  return (name) => {
    const value = pick(data, name);
    return { value, exact: exact === data ? value : pick(exact, name), isJson };
  };
}

export async function readSubmission({ ctx, plan }: Exchange): Promise<Submission> {
  const body = await readFormBody(ctx, plan.app.limits);
  return submissionFrom(body, sendsJson(ctx));
}

/** Returns an own property of `data`, or `undefined` if `data` is not an object. */
export function own(data: unknown, key: string): unknown {
  const has = typeof data === 'object' && data !== null && Object.hasOwn(data, key);
  return has ? (data as Record<string, unknown>)[key] : undefined;
}

/** A list may come as `tags[]` or `tags[0]`, and `address.city` nested or as `address[city]`. */
function pick(data: object, name: string): unknown {
  if (Object.hasOwn(data, name)) return own(data, name);
  if (!name.includes('.') && !Object.keys(data).some((key) => key.includes('['))) return undefined;
  const bracketed = name.replace(/\.([^.]*)/g, '[$1]');
  const spellings = [`${name}[]`, bracketed, `${bracketed}[]`];
  const spelled = spellings.find((key) => Object.hasOwn(data, key));
  if (spelled !== undefined) return own(data, spelled);
  const parts = Object.keys(data).filter((key) => key.startsWith(`${bracketed}[`));
  if (parts.length === 0) return name.split('.').reduce<unknown>(own, data);
  const isList = parts.every((key) => /^\[\d+\]$/.test(key.slice(bracketed.length)));
  // Return an object, which fields refuse. Ignoring the input would silently empty the field.
  return isList ? parts.flatMap((key) => own(data, key)) : {};
}

/** The input's non-empty texts, for any kind of body. `isTyped` means a list in one text input. */
export function textsOf(input: Input, type: FieldType, trims: boolean, isTyped: boolean): string[] {
  const { takes } = type;
  if (takes === 'json' && input.isJson) return jsonTexts(input);
  const isList = Array.isArray(input.exact);
  if (isList && input.isJson && takes !== 'many')
    throw new ValidationError('Send one value, not a list.');

  const trim = (typed: string): string => {
    const text = type.tidy ? type.tidy(typed) : withoutInvisibles(typed);
    if (type.keepsSpaces) return text.trim() && text;
    return trims ? text.trim() : text;
  };
  let texts = asList(input.exact ?? '').map((each) => trim(textOf(each)).replace(/\r\n?/g, '\n'));
  if (takes === 'many' && isTyped && !(isList && input.isJson)) {
    return texts.flatMap((text) => type.split?.(text) ?? splitAtCommas(text));
  }
  // A hidden input before a checkbox is a common way to send something when that is off.
  if (takes === 'flag') texts = texts.slice(-1);
  if (takes !== 'many' && texts.some((text) => text !== texts[0])) {
    throw new ValidationError('This was sent more than once, with different values.');
  }
  texts = texts.filter((text) => text !== '');
  return takes === 'many' ? texts : texts.slice(0, 1);
}

export function uploadsOf({ value }: Input): Upload[] {
  const sent = [value ?? []].flat().filter((each) => each !== '');
  if (sent.every((each) => each instanceof Upload)) return sent;
  throw new ValidationError('No file arrived. The form has to be sent as multipart/form-data.');
}

function jsonTexts({ value, exact }: Input): string[] {
  if (value === undefined || value === null) return [];
  if (!isDeepStrictEqual(value, exact)) throw tooManyDigits();
  return [JSON.stringify(value, null, 2)];
}

function textOf(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  throw new ValidationError(
    value instanceof Upload
      ? 'Send text, not a file.'
      : 'Send a plain value, not an object or list.',
  );
}
