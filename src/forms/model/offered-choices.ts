import type { Scalar } from '../../decorators/data/describe';
import type { Choice, FieldChanges } from '../fields/field';
import { isSameNumber } from '../fields/number';
import type { ModelField } from './model-fields';

const textOf = (choice: Choice<Scalar>): string =>
  String(typeof choice === 'object' ? choice.value : choice);

/**
 * The field's choices or those of its override, and then each stored value that is not among them.
 * A value that comes without a label gets the one that its column has for it.
 */
export function offeredChoices(
  held: unknown,
  { field, convert }: ModelField,
  own: FieldChanges | undefined,
): FieldChanges['choices'] {
  const described = field.options.choices ?? [];
  const choices = own?.choices ?? described;
  const known = [...choices.map(textOf), ''];
  const stored = held === undefined || held === null ? [] : (convert?.toStored(held) ?? held);
  const others = ([stored].flat() as (Scalar | null)[]).filter(
    (each): each is Scalar => each !== null && !known.includes(String(each)),
  );
  return [...choices, ...new Set(others)].map((value) => {
    if (typeof value === 'object') return value;
    // A decimal column gives `1.50` for the choice 1.5, and `char(3)` pads its text with spaces.
    const text = String(value).trimEnd();
    const same =
      described.find((each) => textOf(each) === text) ??
      described.find((each) => text.includes('.') && isSameNumber(textOf(each), text));
    return typeof same === 'object' ? { value, label: same.label } : value;
  });
}
