import type { AdminRequest } from '../access/admin-request';
import { suggest } from '../access/search';
import type { RowForm } from './row-form';

const MOST_MATCHES = 10;

/**
 * Returns the field whose picker the POST searches in, or `undefined` if the POST is a save. Enter
 * always presses the form's first button, which searches if a picker's text has changed.
 */
export function searchedField(request: AdminRequest, { choices }: RowForm): string | undefined {
  const [pressed] = request.posted('_search');
  if (pressed !== '') return pressed;
  const text = (name: string): string => request.posted(name)[0]?.trim() ?? '';
  return [...choices.keys()].find((path) => text(`_find.${path}`) !== text(`_found.${path}`));
}

/** For each relation's field: what was searched for, and the matches. */
export async function describePickers(
  request: AdminRequest,
  { choices }: RowForm,
  searched: string | undefined,
): Promise<Record<string, object>> {
  const pickers: Record<string, object> = {};
  for (const [path, { access, narrow }] of choices) {
    const text = request.posted(`_find.${path}`)[0]?.trim() ?? '';
    const isFocused = path === searched;
    const found = text || isFocused ? await suggest(access, text, MOST_MATCHES, narrow) : undefined;
    pickers[path] = {
      text,
      isFocused,
      pluralName: access.config.pluralName,
      hasMore: found?.hasMore,
      matches: found?.rows.map((row) => ({
        value: access.table.keys.texts(row)[0],
        label: access.label(row),
      })),
    };
  }
  return pickers;
}
