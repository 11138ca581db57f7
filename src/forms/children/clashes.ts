import { parameterValue } from '../../adapters/typeorm/sql/conditions';
import type { Column } from '../../adapters/typeorm/types';
import { columnValue } from '../../adapters/typeorm/writing/change-tracking';
import { uniqueKeysOf } from '../../adapters/typeorm/writing/violations';
import { modelField } from '../model/model-fields';
import { duplicateError } from '../model/save-errors';
import type { ChildForm } from './child-form';

/**
 * Gives an error to each row that repeats a unique key of an earlier row of the same request.
 * Values that only the database takes for equal are refused when they are saved.
 */
export function reportClashes(forms: readonly ChildForm[]): void {
  const valid = forms.filter(({ hasErrors }) => !hasErrors);
  const [first, second] = valid;
  if (!first || !second) return;
  const { children, fields, position } = first.spec;
  const { entity, back, table } = children;
  const drafts = new Map(valid.map((form) => [form, form.draft]));

  for (const key of uniqueKeysOf(entity)) {
    // All of the rows have the same parent, which may have no key yet.
    const columns = key.columns.filter((each) => !back.joinColumns.includes(each));
    const isInKey = (each: Column): boolean => columns.includes(each);
    const names = fields.filter((name) =>
      modelField(table.database, entity, name).columns.some(isInKey),
    );
    if (key.isPartial || names.length === 0 || (position && isInKey(position))) continue;
    const seen = new Set<string>();
    for (const [form, draft] of drafts) {
      const values = columns.map((each) => columnValue(each, draft) ?? null);
      if (values.includes(null)) continue;
      const stored = columns.map((c, n) => parameterValue(c.referencedColumn ?? c, values[n]));
      const id = JSON.stringify(stored);
      if (seen.has(id)) {
        const { message } = duplicateError(entity, columns);
        const shown = names.filter((name) => Object.hasOwn(form.fields, name));
        if (shown.length === 0) form.addError(message);
        for (const name of shown) form.addError(name, message);
      }
      seen.add(id);
    }
  }
}
