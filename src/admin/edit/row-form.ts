import type { ObjectLiteral } from 'typeorm';
import type { EntityProperty, FieldChanges, ModelForm } from '../../index';
import type { ModelFormInit } from '../../internal';
import type { EntityAccess, PageAccess } from '../access/admin-request';
import { RelationChoices } from './relation-choices';

/** A form on an add or change page, and the choices of its relations by field. */
export interface RowForm {
  readonly form: ModelForm;
  readonly choices: ReadonlyMap<string, RelationChoices>;
}

/** The inputs that the add and change pages act on. A column of such a name gets another input. */
const CONTROLS = ['_then', '_search', '_addFor', '_return'];

type Overrides = Record<string, FieldChanges>;

export async function rowForm(
  access: PageAccess,
  row: ObjectLiteral | undefined,
  formOf: (init: ModelFormInit<ObjectLiteral>) => Promise<ModelForm>,
): Promise<RowForm> {
  const { admin, config } = access;
  const fields = await inputsOf(access, row);
  const options = await admin.getFormOptions(row);
  const given = (options.overrides ?? {}) as Overrides;
  // The form lacks the fields that are read-only for this row, so their overrides are dropped.
  const isIdle = (name: string): boolean =>
    config.fields.some((each) => each.path === name && !fields.includes(each));
  const kept = Object.fromEntries(Object.entries(given).filter(([name]) => !isIdle(name)));
  const { overrides, choices } = adminOverrides(access, fields, kept);

  const form = await formOf({
    ...options,
    prefix: undefined,
    fields: fields.map(({ path }) => path),
    object: row,
    overrides,
  });
  for (const field of Object.values(form.fields)) {
    if (fields.some(({ path }) => path === field.name)) field.avoidNames(CONTROLS);
  }
  return { form, choices };
}

/** An input's name without the number of its child row, so that it is the same in every row. */
export function inAnyRow(inputName: string): string {
  return inputName.replace(/-(\d+|__index__)-/, '--');
}

/**
 * Adds to `given` what the admin changes in the `fields` of any entity's form: a relation offers
 * only the rows that the user can see. Many forms may share the result, whatever their prefixes.
 */
export function adminOverrides(
  { request, admin }: EntityAccess,
  fields: readonly EntityProperty[],
  given: Overrides = {},
): { overrides: Overrides; choices: RowForm['choices'] } {
  const overrides = { ...given };
  const choices = new Map<string, RelationChoices>();
  for (const { path, related, kind, description } of fields) {
    if (kind === 'instant') {
      const zone = `Time zone: ${request.services.timeZone}`;
      const help = description.help ? `${description.help} (${zone})` : zone;
      overrides[path] = { help, ...overrides[path] };
    }
    if (!related) continue;
    const own = new RelationChoices(request, related, overrides[path], admin ?? request.view);
    choices.set(path, own);
    overrides[path] = own.override(kind === 'to-many');
  }
  return { overrides, choices };
}

/** The fields that the user may set in `row`, or in a new one. */
export async function inputsOf(access: PageAccess, row?: ObjectLiteral): Promise<EntityProperty[]> {
  const readOnly = await readOnlyPaths(access, row);
  return access.config.fields.filter(
    (each) =>
      !readOnly.includes(each.path) &&
      each.editable !== 'never' &&
      (!row || each.editable === 'always'),
  );
}

export async function readOnlyPaths(access: PageAccess, row?: ObjectLiteral): Promise<string[]> {
  return (await access.admin.getReadOnlyFields(row)).map((path) => propertyOf(access, path));
}

/** Throws for a misspelt name, which would otherwise leave the field editable. */
function propertyOf({ table, admin }: PageAccess, path: string): string {
  try {
    return table.property(path).path;
  } catch (cause) {
    const subject = `${admin.constructor.name}.getReadOnlyFields()`;
    throw new Error(`${subject} ${(cause as Error).message}`, { cause });
  }
}
