import { isDeepStrictEqual } from 'node:util';
import { parseExactly, parseJson } from '../../adapters/koa/body/json';
import { inAscii, withoutInvisibles } from '../../language/typed-text';
import { counted, shortened } from '../../language/words';
import { HttpError } from '../../responses/http-error';
import { type FieldScope, type FieldType, ValidationError } from './field';

/** Databases refuse these, or store something else in their place. */
function checkStorable(text: string): void {
  if (text.includes('\0')) throw new ValidationError('Remove the NUL character (U+0000).');
  if (/\p{Surrogate}/u.test(text)) {
    throw new ValidationError('Remove the incomplete character (half of a surrogate pair).');
  }
}

export function parseText(text: string, { options: { minLength, maxLength } }: FieldScope): string {
  checkStorable(text);
  const length = text.length - (text.match(/[\uD800-\uDBFF]/g)?.length ?? 0);
  const now = (): string => `(this has ${length.toLocaleString('en')})`;
  if (maxLength !== undefined && length > maxLength) {
    throw new ValidationError(`Use at most ${counted(maxLength, 'character')} ${now()}.`);
  }
  if (minLength !== undefined && length < minLength) {
    throw new ValidationError(`Use at least ${counted(minLength, 'character')} ${now()}.`);
  }
  return text;
}

const asTyped = (text: string): string => text;

export const TEXT: FieldType = {
  widget: 'text',
  takes: 'one',
  blank: '',
  tidy: asTyped,
  parse: parseText,
  attributes: ({ minLength, maxLength }) => ({ minlength: minLength, maxlength: maxLength }),
};

/** Text for a column whose size is in bytes, as MySQL's `text` is. */
export function textOfBytes(most: number): FieldType {
  return {
    ...TEXT,
    parse(text: string, scope) {
      const size = Buffer.byteLength(text);
      if (size <= most) return parseText(text, scope);
      throw new ValidationError(
        `Use at most ${counted(most, 'byte')} (this has ${size.toLocaleString('en')}). ` +
          'Accents and emoji take more than one each.',
      );
    },
  };
}

const UUID_GROUPS =
  /^([\da-f]{8})[- ]?([\da-f]{4})[- ]?([\da-f]{4})[- ]?([\da-f]{4})[- ]?([\da-f]{12})$/;

export const UUID_TEXT: FieldType = {
  widget: 'text',
  takes: 'one',
  parse(text: string) {
    const bare = inAscii(shortened(text, 100))
      .toLowerCase()
      .replace(/^urn:uuid:|^\{(.*)\}$|^\((.*)\)$/, '$1$2');
    const groups = UUID_GROUPS.exec(bare.trim());
    if (groups) return groups.slice(1).join('-');
    throw new ValidationError(
      'Enter a UUID of 32 hexadecimal digits, such as 123e4567-e89b-12d3-a456-426614174000.',
    );
  },
};

/** An item in quotes, in which a quote is doubled, or else all up to the next comma. */
const ITEM = /\s*(?:"((?:[^"]|"")*)"\s*(?:,|$)|([^,]*)(?:,|$))/gy;

/** An array of text. An item is written in quotes if a comma or trimming would change it. */
export const TEXT_LIST: FieldType = {
  widget: 'text',
  takes: 'many',
  tidy: asTyped,
  split: (text) =>
    [...text.matchAll(ITEM)].flatMap(
      ([, quoted, bare = '']) => quoted?.replaceAll('""', '"') ?? (bare.trim() || []),
    ),
  join: (items) =>
    items
      .map((item) => (/^$|^["\s]|\s$|,/.test(item) ? `"${item.replaceAll('"', '""')}"` : item))
      .join(', '),
  parse(texts: string[]) {
    texts.forEach(checkStorable);
    return texts;
  },
};

/** TypeORM's `simple-array`, whose items can hold no comma. */
export const COMMA_LIST: FieldType = {
  ...TEXT_LIST,
  parse(texts: string[], scope) {
    if (texts.some((text) => text.includes(',')))
      throw new ValidationError('No item may hold a comma.');
    return TEXT_LIST.parse(texts as never, scope);
  },
};

/** The strings in a JSON text are free text. Only what is between them is tidied. */
function tidyJson(text: string): string {
  let isInString = false;
  return text.replace(/\\[^]|"|[^"\\]+/g, (piece) => {
    if (piece === '"') isInString = !isInString;
    return isInString ? piece : withoutInvisibles(piece);
  });
}

export const JSON_VALUE: FieldType = {
  widget: 'textarea',
  takes: 'json',
  tidy: tidyJson,
  format: (value: unknown) => JSON.stringify(value, null, 2),
  parse(text: string, { exchange }) {
    let value: unknown;
    try {
      value = parseJson(text, { ...exchange.plan.app.limits, fields: Infinity });
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      throw new ValidationError(error.message.replace('The body', 'This'));
    }
    if (!isDeepStrictEqual(value, parseExactly(text))) throw tooManyDigits();
    JSON.stringify(value, (key, each: unknown) => {
      checkStorable(key);
      if (typeof each === 'string') checkStorable(each);
      return each;
    });
    return value;
  },
};

export function tooManyDigits(): ValidationError {
  return new ValidationError('A number here has more digits than can be kept. Put it in quotes.');
}
