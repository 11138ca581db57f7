import type { EntityTable, Startup } from '../../index';
import { checkFieldsets, type InlineSpec, inlineSpecs } from '../../internal';
import * as defaults from './defaults';
import type { Options } from './options';

/** What an entity's form has besides its list of fields. */
export interface ResolvedSections {
  readonly fieldsets: Options['fieldsets'];
  readonly inlines: readonly InlineSpec[];
}

/** Checks the options `fieldsets` and `inlines`, and reports their mistakes to `start`. */
export function resolveSections(
  table: EntityTable,
  { fields, fieldsets, inlines }: Options,
  start: Startup | undefined,
): ResolvedSections {
  if (!start) return { fieldsets: undefined, inlines: [] };
  const subject = start.controller.name;
  // The admin knows a key's column, such as `authorId`, by the name of its relation.
  const pathsIn = (owner: EntityTable, names: readonly string[]): string[] =>
    names.map((name) => owner.property(name).path);

  const sets = start.attempt(subject, () => {
    checkFieldsets(fieldsets, fields ?? []);
    const named = Object.entries(fieldsets ?? {});
    return fieldsets && Object.fromEntries(named.map(([key, all]) => [key, pathsIn(table, all)]));
  });
  const specs = start.attempt(subject, () =>
    inlineSpecs(table.database, table.metadata, inlines, (child, listed) =>
      listed ? pathsIn(child, listed) : editablePaths(child),
    ),
  );
  for (const { path, fields, children } of specs ?? []) {
    const hidden = fields.find((name) => children.table.property(name).isHidden);
    if (hidden === undefined) continue;
    start.report({
      code: 'hidden-column',
      problem: `The inline "${path}" of ${subject} names "${hidden}", which has select: false.`,
      remedy: 'Leave it out: the admin never shows such a column.',
    });
  }
  return { fieldsets: sets, inlines: specs ?? [] };
}

function editablePaths(table: EntityTable): string[] {
  return defaults.fields(table).flatMap(({ path, editable }) => (editable === 'never' ? [] : path));
}
