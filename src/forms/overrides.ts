import { MANY_CHOICES } from './fields/choice';
import { changed, Field, type Override } from './fields/field';

const isText = ({ type }: Field): boolean => type.blank !== undefined;
const isList = ({ type }: Field): boolean => type.takes === 'many' && !type.offer;

/** One kind of text may take another's place, and `field.choices()` that of a list of texts. */
function fits(base: Field, override: Field): boolean {
  return override.type === MANY_CHOICES ? isList(base) : isText(base) && isText(override);
}

/** Returns the field `name` with its override. Throws if the two do not go together. */
export function overridden(name: string, base: Field, override: Override | undefined): Field {
  if (override instanceof Field && !fits(base, override)) {
    throw new Error(
      `The override of "${name}" is a field, but only one kind of text can take another's place. ` +
        'Give it options instead.',
    );
  }
  const field = changed(base, override);
  if (field.options.from === undefined || field.type.derive) return field;
  throw new Error(`"${name}" has the option "from", but is no slug. Write field.slug({ from }).`);
}
