import { isDeepStrictEqual } from 'node:util';
import { asList } from '../../language/as-list';
import { digestOf } from '../../language/digest';
import { isYes, isYesOrNo } from '../fields/choice';
import type { FormField } from '../form-field';
import type { Input } from '../submission';

/*
 * A model form tells an untouched field from an edited one by the text that the page showed. The
 * page carries a digest of each such text in one hidden input, because the row may have changed by
 * the time that the form comes back.
 */

/** The name of the hidden input. It holds the digests with spaces between them. */
export const SHOWN = '_shown';

export function shownDigest({ name }: FormField, text: string): string {
  return digestOf(`${name}\0${text}`, 11);
}

/** What comes back from an input that shows `texts`, if nobody touches it. */
export function shownText(field: FormField, texts: readonly string[]): string {
  if (field.type.takes === 'flag') return String(isYes(texts.at(-1) ?? ''));
  return afterRoundTrip(field.join(field.type.offer ? [...new Set(texts)].sort() : texts));
}

/** The input in the same form as `shownText`, or `undefined` if no page could have shown it. */
export function sentText(field: FormField, { value, exact, isJson }: Input): string | undefined {
  const { takes } = field.type;
  if (takes === 'json' && isJson) {
    return isDeepStrictEqual(value, exact) ? shownText(field, field.format(value)) : undefined;
  }
  const items = asList(exact);
  if (items.some((each) => typeof each === 'object')) return undefined;
  const texts = items.map(String);
  if (takes === 'flag') {
    return texts.every((each) => !each || isYesOrNo(each)) ? shownText(field, texts) : undefined;
  }
  if (!Array.isArray(exact)) return afterRoundTrip(texts.join());
  return takes === 'many'
    ? shownText(field, field.type.offer ? texts.filter(Boolean) : texts)
    : undefined;
}

/** Evens out what a page, a browser and the reading of a body change in any text. */
function afterRoundTrip(text: string): string {
  if (!/[\0\r\uD800-\uDFFF\uFEFF]/.test(text)) return text;
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/\0|\p{Surrogate}/gu, '\uFFFD')
    .replace(/^\uFEFF+/, '');
}
