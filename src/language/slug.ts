import { withoutInvisibles } from './typed-text';

/** The Latin letters that are not a plain letter with an accent. */
const RESPELLED: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ħ: 'h',
  ı: 'i',
};

/**
 * `creme-brulee` for `Crème Brûlée!`. Latin letters lose their accents, and words in other scripts
 * are kept. Returns an empty text if there is no letter or digit.
 */
export function slugify(text: string): string {
  const letters = withoutInvisibles(text.replace(/\p{So}|(?=[¼-¾⅐-⅞])/gu, ' '))
    .replace(/(?<=\p{L})['’ʼ´`](?=\p{L})|\p{Variation_Selector}/gu, '')
    // Thai and Lao have a vowel that would not be put together again.
    .replace(/[^\u0E33\u0EB3]+/g, (part) => part.normalize('NFKD'))
    .toLowerCase()
    .replace(/([\p{sc=Latn}\d])\p{M}+/gu, '$1')
    .replace(/\p{sc=Latn}/gu, (letter) => RESPELLED[letter] ?? letter)
    .normalize('NFC');
  const word = /[\p{L}\p{N}][\p{L}\p{N}\p{M}\p{Join_Control}_]*(?<!_)/gu;
  return (letters.match(word) ?? []).join('-');
}

/** Cuts a slug to `maxLength` code points, after a whole word if one fits. */
export function cutSlug(slug: string, maxLength = Infinity): string {
  const characters = [...slug];
  if (characters.length <= maxLength) return slug;
  const end = characters.lastIndexOf('-', maxLength);
  return slugify(characters.slice(0, end > 0 ? end : maxLength).join(''));
}
