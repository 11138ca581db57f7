import type { FormField } from '../../index';
import type { AdminRequest } from '../access/admin-request';
import type { RelationChoices } from './relation-choices';
import type { RowForm } from './row-form';

/** Each relation's field in the forms of a page. Its input's name tells it from all others. */
function relationFields(forms: readonly RowForm[]): [FormField, RelationChoices][] {
  return forms.flatMap(({ form, choices }) =>
    Object.values(form.fields).flatMap((field) => {
      const own = choices.get(field.name);
      return own ? [[field, own] as [FormField, RelationChoices]] : [];
    }),
  );
}

/**
 * Returns the input whose picker the POST searches in, or `undefined` if the POST is a save. Enter
 * always presses the form's first button, which searches if a picker's text has changed.
 */
export function searchedInput(
  request: AdminRequest,
  forms: readonly RowForm[],
): string | undefined {
  const [pressed] = request.posted('_search');
  if (pressed !== '') return pressed;
  const text = (name: string): string => request.posted(name)[0]?.trim() ?? '';
  return relationFields(forms)
    .map(([{ inputName }]) => inputName)
    .find((name) => text(`_find.${name}`) !== text(`_found.${name}`));
}

/** For each relation's input: what was searched for, and the matches. Only a search queries. */
export async function describePickers(
  request: AdminRequest,
  forms: readonly RowForm[],
  searched: string | undefined,
): Promise<Record<string, object>> {
  // Without a prototype, so that a field named `constructor` has no picker.
  const pickers = Object.create(null) as Record<string, object>;
  for (const [{ inputName }, choices] of relationFields(forms)) {
    const text = request.posted(`_find.${inputName}`)[0]?.trim() ?? '';
    const isFocused = inputName === searched;
    pickers[inputName] = {
      text,
      isFocused,
      pluralName: choices.access.config.pluralName,
      ...((text || isFocused) && (await choices.search(text))),
    };
  }
  return pickers;
}
