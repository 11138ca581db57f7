import { attempt } from '../../language/attempt';
import { ValidationError } from '../fields/field';
import type { FormField } from '../form-field';
import { type Input, type Submission, textsOf } from '../submission';

/*
 * A page says which links of a many-to-many field it showed, in hidden inputs that each hold a JSON
 * list of keys. A key that is sent and was not shown is added, and one that was shown and is not
 * sent is removed. Other clients name both in `tags.add` and `tags.remove`.
 */

/** The name of those hidden inputs. */
export function hadName({ inputName }: FormField): string {
  return `_had.${inputName}`;
}

/** The texts that a request has for a many-to-many field. */
export interface SentLinks {
  readonly had: ReadonlySet<string>;
  readonly chosen: readonly string[];
  readonly add: readonly string[];
  readonly remove: readonly string[];
}

/**
 * Returns `undefined` if the request gives the whole list, or leaves the field out.
 * @param isUntouched whether the field's own inputs are known to be as the page showed them
 */
export function sentLinks(
  field: FormField,
  submission: Submission,
  isUntouched: boolean,
): SentLinks | undefined {
  const textsIn = (input: Input): string[] => textsOf(input, field.type, true, false);
  const list = submission(field.inputName);
  const add = submission(`${field.inputName}.add`);
  const remove = submission(`${field.inputName}.remove`);
  const shown = submission(hadName(field)).value;
  const isPage = shown !== undefined && !(list.isJson && list.value === undefined);
  if (!isPage && add.value === undefined && remove.value === undefined) return undefined;

  // `tags: { add }` is an object where the list would be.
  const isList = Array.isArray(list.value) || typeof list.value !== 'object' || !list.value;
  const hasList = !isUntouched && (isList || (add.value ?? remove.value) === undefined);
  return {
    had: new Set(hasList && isPage ? [shown].flat().flatMap(keysIn) : []),
    chosen: hasList ? textsIn(list) : [],
    add: textsIn(add),
    remove: textsIn(remove),
  };
}

function keysIn(sent: unknown): string[] {
  const keys = attempt((): unknown => JSON.parse(sent as string));
  if (Array.isArray(keys) && keys.every((key) => typeof key === 'string')) return keys;
  throw new ValidationError('The form did not say which links it showed. Choose them again.');
}
