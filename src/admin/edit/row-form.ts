import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { type EntityProperty, type FieldChanges, ModelForm, RowQuery } from '../../index';
import type { AdminRequest, EntityAccess, PageAccess } from '../access/admin-request';
import { suggest } from '../access/search';

/** What a relation's field may be set to. */
interface Choices {
  readonly access: EntityAccess;
  /** Applies the field's `query` from `getFormOptions()`, if it has one. */
  readonly narrow: (query: RowQuery) => Promise<unknown>;
}

/** The form of an add or change page, and the choices of its relations by field. */
export interface RowForm {
  readonly form: ModelForm;
  readonly choices: ReadonlyMap<string, Choices>;
}

/** A relation with more choices than this gets a search box (a picker) in place of a list. */
const MOST_IN_SELECT = 100;
const MOST_CHECKBOXES = 20;

export async function rowForm(access: PageAccess, row?: ObjectLiteral): Promise<RowForm> {
  const { admin, config, table, request } = access;
  const fields = await inputsOf(access, row);
  const options = await admin.getFormOptions(row);
  const given = (options.overrides ?? {}) as Record<string, FieldChanges>;
  // The form lacks the fields that are read-only for this row, so their overrides are dropped.
  const isIdle = (name: string): boolean =>
    config.fields.some((each) => each.path === name && !fields.includes(each));
  const overrides = Object.fromEntries(Object.entries(given).filter(([name]) => !isIdle(name)));

  const choices = new Map<string, Choices>();
  for (const property of fields) {
    const { path, related } = property;
    if (property.kind === 'instant') {
      overrides[path] = { help: `Time zone: ${request.services.timeZone}`, ...overrides[path] };
    }
    if (!related) continue;
    const other = request.entity(related);
    const own = overrides[path];
    const narrow = async (query: RowQuery): Promise<unknown> => {
      if (!own?.query && other.table === related) return;
      const builder = related.query(request.services.manager);
      await own?.query?.(builder, admin);
      return query.among(new RowQuery(builder));
    };
    choices.set(path, { access: other, narrow });
    overrides[path] = {
      maxChoices: property.kind === 'to-one' ? MOST_IN_SELECT : MOST_CHECKBOXES,
      choiceLabel: (choice) => other.label(choice),
      ...own,
      async query(builder: SelectQueryBuilder<ObjectLiteral>) {
        await own?.query?.(builder, admin);
        const query = new RowQuery(builder).load(other.config.relations);
        if (other.admin) query.among(await other.visible());
      },
    };
  }

  const form = new ModelForm<ObjectLiteral>(admin, table.metadata.target, {
    ...options,
    prefix: undefined,
    fields: fields.map(({ path }) => path),
    object: row,
    overrides,
  });
  return { form, choices };
}

/** The fields that the user may set in `row`, or in a new one. */
export async function inputsOf(access: PageAccess, row?: ObjectLiteral): Promise<EntityProperty[]> {
  const { admin, config } = access;
  const readOnly = (await admin.getReadOnlyFields(row)).map((path) => propertyOf(access, path));
  return config.fields.filter(
    (each) =>
      !readOnly.includes(each.path) &&
      each.editable !== 'never' &&
      (!row || each.editable === 'always'),
  );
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
