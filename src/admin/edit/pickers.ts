import type { RequestView } from '../../index';
import { submitted } from '../access/posted-values';
import { suggest } from '../access/search';
import type { RowForm } from './row-form';

const MOST_MATCHES = 10;

/**
 * The field whose picker a POST searches in, if it is not one to save. Enter presses a form's first
 * button wherever the cursor is, so that one searches if a picker has new text, and else saves.
 */
export function searchedField(view: RequestView, { choices }: RowForm): string | undefined {
  const [pressed] = submitted(view, '_search');
  if (pressed !== '') return pressed;
  const text = (name: string): string => submitted(view, name)[0]?.trim() ?? '';
  return [...choices.keys()].find((path) => text(`_find.${path}`) !== text(`_found.${path}`));
}

/** For each relation's field: what was searched for, and the matches. */
export async function describePickers(
  view: RequestView,
  { choices }: RowForm,
  searched: string | undefined,
): Promise<Record<string, object>> {
  const pickers: Record<string, object> = {};
  for (const [path, { section, narrow }] of choices) {
    const text = submitted(view, `_find.${path}`)[0]?.trim() ?? '';
    const isFocused = path === searched;
    const found =
      text || isFocused ? await suggest(section, text, MOST_MATCHES, narrow) : undefined;
    pickers[path] = {
      text,
      isFocused,
      pluralName: section.plan.pluralName,
      hasMore: found?.hasMore,
      matches: found?.rows.map((row) => ({
        value: section.table.keys.texts(row)[0],
        label: section.label(row),
      })),
    };
  }
  return pickers;
}
