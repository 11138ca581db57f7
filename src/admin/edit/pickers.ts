import { type FormField, json, NotFound, type Reply } from '../../index';
import { ChildForm } from '../../internal';
import type { AdminRequest } from '../access/admin-request';
import type { RelationChoices } from './relation-choices';
import { inAnyRow, type RowForm } from './row-form';
import { departure, secretInputs } from './side-trip';

type RelationField = readonly [FormField, RelationChoices, maySet: boolean];

/** Each relation's field in the forms of a page. Its input's name tells it from all others. */
function relationFields(forms: readonly RowForm[]): RelationField[] {
  return forms.flatMap(({ form, choices }) =>
    Object.values(form.fields).flatMap((field): RelationField[] => {
      const own = choices.get(field.name);
      const isLocked = field.readOnly || (form instanceof ChildForm && !form.rights.canChange);
      return own ? [[field, own, !isLocked]] : [];
    }),
  );
}

/**
 * Returns the input whose picker the POST searches or pages in, or `undefined` if the POST is a
 * save. Enter always presses the form's first button, which searches if a picker's text has changed.
 */
export function searchedInput(
  request: AdminRequest,
  forms: readonly RowForm[],
): string | undefined {
  const names = relationFields(forms).map(([{ inputName }]) => inputName);
  const [pressed] = request.posted('_search');
  if (pressed === undefined) return names.find((name) => request.posted(`_page.${name}`).length);
  const text = (name: string): string => request.posted(name)[0]?.trim() ?? '';
  return pressed || names.find((name) => text(`_find.${name}`) !== text(`_found.${name}`));
}

/** For each relation's input: its links, what was searched for, and the matches. */
export async function describePickers(
  request: AdminRequest,
  forms: readonly RowForm[],
  searched: string | undefined,
): Promise<Record<string, object>> {
  // Without a prototype, so that a field named `constructor` has no picker.
  const pickers = Object.create(null) as Record<string, object>;
  const secret = secretInputs(forms);
  for (const [field, choices, maySet] of relationFields(forms)) {
    const text = request.posted(`_find.${field.inputName}`)[0]?.trim() ?? '';
    const isFocused = field.inputName === searched;
    pickers[field.inputName] = {
      text,
      isFocused,
      ...(await choices.describe()),
      departure: departure(request.view.ctx, field, secret),
      ...((text || isFocused) && maySet && (await search([field, choices, maySet], text))),
    };
  }
  return pickers;
}

/** Answers the script's search, which is a GET of the form's own page and so has its permissions. */
export async function answerSearch(
  request: AdminRequest,
  forms: readonly RowForm[],
): Promise<Reply | undefined> {
  const { method, query } = request.view.ctx;
  const { _pick: name, _text: text = '' } = query;
  if (method === 'POST' || typeof name !== 'string') return undefined;
  // A field that cannot be set shows its own value, and no other row.
  const all = relationFields(forms).filter(([, , maySet]) => maySet);
  // A child row that was added on the page has the same choices as the others.
  const found =
    all.find(([{ inputName }]) => inputName === name) ??
    all.findLast(([{ inputName }]) => inAnyRow(inputName) === inAnyRow(name));
  if (!found) throw new NotFound();
  return json(await search(found, String(text).trim()));
}

async function search([field, choices]: RelationField, text: string): Promise<object> {
  const { matches, hasMore } = await choices.search(text);
  const linked = await field.linkedAmong?.(matches.map(({ value }) => value));
  const marked = matches.map((each) => ({ ...each, isLinked: linked?.includes(each.value) }));
  return { matches: marked, hasMore };
}
