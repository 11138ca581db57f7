import type { ObjectLiteral } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import { valueAt } from '../../adapters/typeorm/writing/change-tracking';
import type { PropertyPath } from '../../decorators/data/from-url';
import { Misdeclared } from '../../diagnostics/mistakes';
import { changed, Field, type Override } from '../fields/field';
import { JSON_VALUE } from '../fields/text';
import type { FormOptions } from '../form-options';
import type { EditedRow } from './edited-row';
import { modelField, type ModelField } from './model-fields';
import { offeredChoices } from './offered-choices';

/** A model form's values: properties of the entity, and those of any extra fields. */
export type ModelValues<T> = Partial<T> & Record<string, unknown>;

/** What a model form may be given, besides its entity and `fields`. */
export interface ModelFormOptions<T = ObjectLiteral> extends Omit<
  FormOptions<ModelValues<T>>,
  'overrides'
> {
  /** Values that are saved whatever the request says, such as the author. */
  readonly fixed?: Partial<T>;
  /** The options of the child rows' forms, by the relation that the option `inlines` names. */
  readonly inlines?: Readonly<Record<string, ModelFormOptions | undefined>>;
  /** More fields, whose values are validated but not saved. */
  readonly extra?: Readonly<Record<string, Field>>;
  /** Changes to fields: another label or widget, more rules, narrower choices. */
  readonly overrides?: FormOptions<T>['overrides'] &
    Readonly<Record<`${string}.${string}`, object>>;
}

/** The third argument of `new ModelForm()`. */
export interface ModelFormInit<T> extends ModelFormOptions<T> {
  /** The only properties that the request may set. */
  readonly fields: readonly PropertyPath<T>[];
  /** The row to change. Without it, a new one is created. */
  readonly object?: T;
}

/** A model form's fields, worked out for one row. */
interface Layout {
  readonly members: ReadonlyMap<string, ModelField>;
  readonly fields: Record<string, Field>;
  readonly overrides: Record<string, Override | undefined>;
}

export function layOut(
  database: Database,
  row: EditedRow,
  init: ModelFormInit<ObjectLiteral>,
): Layout {
  const { fields: paths, fixed = {}, extra = {} } = init;
  const { entity, object, isNew } = row;
  const members = new Map<string, ModelField>();
  const fields: Record<string, Field> = {};
  const overrides = { ...init.overrides } as Layout['overrides'];
  const fixedColumns = Object.keys(fixed).flatMap((path) =>
    entity.findColumnsWithPropertyPath(path),
  );

  for (const path of paths) {
    const isVersion = path === entity.versionColumn?.propertyPath;
    let member = isVersion ? undefined : describe(database, row, path);
    if (!member || member.columns.some((each) => fixedColumns.includes(each))) {
      delete overrides[path];
      continue;
    }
    if (Object.hasOwn(extra, path))
      throw new Error(`"${path}" is both in "fields" and in "extra".`);
    const own = overrides[path];
    if (own instanceof Field && member.asText) member = { ...member, field: member.asText };
    const held = isNew ? undefined : valueAt(entity, object, path);
    members.set(path, (member = suitedTo(held, member)));
    const isFrozen = !isNew && member.columns.some((each) => each.isPrimary || !each.isUpdate);
    fields[path] = isFrozen ? changed(member.field, { readOnly: true }) : member.field;
    if (member.field.options.choices && !(own instanceof Field)) {
      overrides[path] = { ...own, choices: offeredChoices(held, member, own) };
    }
  }
  return { members, fields: { ...fields, ...extra }, overrides };
}

/** A text column may hold an object, for instance one that a transformer encrypts. */
function suitedTo(held: unknown, member: ModelField): ModelField {
  const isEmpty = held === undefined || held === null;
  const isObject = isEmpty
    ? member.holdsObjects
    : typeof held === 'object' && !ArrayBuffer.isView(held);
  if (!isObject || member.convert || member.field.type.blank === undefined) return member;
  const { required, label, help, validate } = member.field.options;
  return { ...member, field: new Field(JSON_VALUE, { required, label, help, validate }) };
}

function describe(database: Database, { entity }: EditedRow, path: string): ModelField {
  try {
    return modelField(database, entity, path);
  } catch (error) {
    if (!(error instanceof Misdeclared)) throw error;
    throw new Error(`A form of ${entity.name} ${error.message}`, { cause: error });
  }
}
