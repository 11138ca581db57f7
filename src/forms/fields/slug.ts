import { cutSlug, slugify } from '../../language/slug';
import { withoutInvisibles } from '../../language/typed-text';
import { type FieldType, ValidationError } from './field';
import { parseText, TEXT } from './text';

/** Normalising a longer text could take long. */
const MOST_CHARACTERS = 1000;

export const SLUG: FieldType = {
  ...TEXT,
  tidy: withoutInvisibles,
  derive: (source, { maxLength }) => cutSlug(slugify(source.slice(0, MOST_CHARACTERS)), maxLength),
  parse(text: string, scope) {
    if (text.length > MOST_CHARACTERS) throw new ValidationError('This is too long for a slug.');
    const slug = slugify(text);
    if (slug !== '') return parseText(slug, scope);
    throw new ValidationError('Use at least one letter or digit.');
  },
};
