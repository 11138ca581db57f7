import type { Fieldsets } from '../decorators/data/inlines';
import { isObject, isText, listOf, type Rule } from '../diagnostics/check-options';
import { didYouMean, Misdeclared } from '../diagnostics/mistakes';
import type { FormField } from './form-field';

type AnyFieldsets = Fieldsets<Record<string, unknown>>;

export const FIELDSETS: Rule = {
  expected: "lists of properties by heading, such as { Delivery: ['address'] }",
  accepts: (value) =>
    isObject(value) && !Array.isArray(value) && Object.values(value).every(listOf(isText)),
};

/** The fields of a form under one heading, which is empty for those that have none. */
export interface Fieldset {
  readonly legend: string;
  readonly fields: readonly FormField[];
}

/** Returns the options with `fields`, which are those of the fieldsets unless they are given. */
export function withFieldsOfSets<
  O extends { readonly fields?: readonly string[]; readonly fieldsets?: AnyFieldsets },
>(options: O): O {
  const { fields, fieldsets } = options;
  return fields || !fieldsets ? options : { ...options, fields: Object.values(fieldsets).flat() };
}

/** Throws `Misdeclared` unless the fieldsets name only `fields`, and each at most once. */
export function checkFieldsets(fieldsets: AnyFieldsets = {}, fields: readonly string[]): void {
  const names = Object.values(fieldsets).flat();
  for (const [index, name] of names.entries()) {
    if (names.indexOf(name) < index) {
      const problem = `lists "${name}" twice in "fieldsets".`;
      throw new Misdeclared('invalid-option', problem, 'Keep one.');
    }
    if (fields.includes(name)) continue;
    throw new Misdeclared(
      'invalid-option',
      `lists "${name}" in "fieldsets", but not in "fields".`,
      didYouMean(name, fields) ?? 'List it in both, or leave "fields" out.',
    );
  }
}

/** Groups a form's fields. Those that no fieldset names, such as extra ones, come last. */
export function fieldsetsOf(fields: readonly FormField[], fieldsets: AnyFieldsets): Fieldset[] {
  const named = Object.entries(fieldsets).map(([legend, names]) => ({
    legend,
    fields: names.flatMap((name) => fields.filter((each) => each.name === name)),
  }));
  const others = fields.filter((each) => !named.some((set) => set.fields.includes(each)));
  return [...named, { legend: '', fields: others }].filter((set) => set.fields.length > 0);
}
