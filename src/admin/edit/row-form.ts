import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { type EntityProperty, type FieldChanges, ModelForm, RowQuery } from '../../index';
import type { OwnSection } from '../access/admin-request';
import type { Section } from '../access/entity-access';

/** What a relation's field may be set to. */
export interface Choices {
  readonly section: Section;
  /** The narrowing of `getFormOptions()`, if it has one. */
  readonly narrow: (query: RowQuery) => Promise<unknown>;
}

/** The form of an add or change page, and the choices of its relations by field. */
export interface RowForm {
  readonly form: ModelForm;
  readonly choices: ReadonlyMap<string, Choices>;
}

/** Up to these many candidates are listed. With more, the field becomes a picker. */
const MOST_IN_SELECT = 100;
const MOST_CHECKBOXES = 20;

export async function rowForm(section: OwnSection, row?: ObjectLiteral): Promise<RowForm> {
  const { admin, plan, table, visit } = section;
  const fields = await inputsOf(section, row);
  const options = await admin.getFormOptions(row);
  const given = (options.overrides ?? {}) as Record<string, FieldChanges>;
  // Changes to a field that is read-only for now have nothing to apply to.
  const isIdle = (name: string): boolean =>
    plan.fields.some((each) => each.path === name && !fields.includes(each));
  const overrides = Object.fromEntries(Object.entries(given).filter(([name]) => !isIdle(name)));

  const choices = new Map<string, Choices>();
  for (const property of fields) {
    const { path, related } = property;
    if (property.kind === 'instant') {
      overrides[path] = { help: `Time zone: ${visit.services.timeZone}`, ...overrides[path] };
    }
    if (!related) continue;
    const other = visit.section(related);
    const own = overrides[path];
    const narrow = async (query: RowQuery): Promise<unknown> => {
      if (!own?.query && other.table === related) return;
      const builder = related.query(visit.services.manager);
      await own?.query?.(builder, admin);
      return query.among(new RowQuery(builder));
    };
    choices.set(path, { section: other, narrow });
    overrides[path] = {
      maxChoices: property.kind === 'to-one' ? MOST_IN_SELECT : MOST_CHECKBOXES,
      choiceLabel: (choice) => other.label(choice),
      ...own,
      async query(builder: SelectQueryBuilder<ObjectLiteral>) {
        await own?.query?.(builder, admin);
        const query = new RowQuery(builder).load(other.plan.relations);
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
export async function inputsOf(
  section: OwnSection,
  row?: ObjectLiteral,
): Promise<EntityProperty[]> {
  const { admin, plan } = section;
  const readOnly = (await admin.getReadOnlyFields(row)).map((path) => propertyOf(section, path));
  return plan.fields.filter(
    (each) =>
      !readOnly.includes(each.path) &&
      each.editable !== 'never' &&
      (!row || each.editable === 'always'),
  );
}

/** A misspelt name would leave a field open that was meant to be closed. */
function propertyOf({ table, admin }: OwnSection, path: string): string {
  try {
    return table.property(path).path;
  } catch (cause) {
    const subject = `${admin.constructor.name}.getReadOnlyFields()`;
    throw new Error(`${subject} ${(cause as Error).message}`, { cause });
  }
}
