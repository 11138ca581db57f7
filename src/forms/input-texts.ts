import { isDeepStrictEqual } from 'node:util';
import { Upload } from '../adapters/koa/body/upload';
import { type FieldType, ValidationError } from './fields/field';
import { tooManyDigits } from './fields/text';
import type { Input } from './submission';

/** How a field wants its input tidied. */
export interface Tidying {
  readonly takes: FieldType['takes'];
  readonly trim: (text: string) => string;
  /** Gives the items, if a list is typed into one input. */
  readonly split: ((text: string) => string[]) | undefined;
}

/** The texts of an input, the same for each kind of body. Empty ones are left out. */
export function textsOf(input: Input, { takes, trim, split }: Tidying): string[] {
  if (takes === 'json' && input.isJson) return jsonTexts(input);
  const isList = Array.isArray(input.exact);
  if (isList && input.isJson && takes !== 'many')
    throw new ValidationError('Send one value, not a list.');

  let texts = [input.exact].flat().map(textOf);
  texts = texts.map((text) => trim(text).replace(/\r\n?/g, '\n'));
  if (takes === 'many' && split && !(isList && input.isJson)) return texts.flatMap(split);
  // A hidden input before a checkbox is a common way to send something when that is off.
  if (takes === 'flag') texts = texts.slice(-1);
  if (takes !== 'many' && new Set(texts).size > 1) {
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
