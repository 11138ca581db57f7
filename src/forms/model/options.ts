import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import { valueAt } from '../../adapters/typeorm/writing/change-tracking';
import type { PropertyPath } from '../../decorators/data/from-url';
import { Misdeclared } from '../../diagnostics/mistakes';
import { changed, type Field } from '../fields/field';
import type { FormOptions } from '../form';
import { own } from '../submission';
import { modelField, type ModelField } from './model-fields';

/** A model form's values: properties of the entity, and those of any extra fields. */
export type ModelValues<T> = Partial<T> & Record<string, unknown>;

/** What a model form may be given, besides its entity and `fields`. */
export interface ModelFormOptions<T = ObjectLiteral> extends Omit<
  FormOptions<ModelValues<T>>,
  'overrides'
> {
  /** Values that are saved whatever the request says, such as the author. */
  readonly fixed?: Partial<T>;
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
export interface Layout {
  readonly members: ReadonlyMap<string, ModelField>;
  readonly fields: Record<string, Field>;
  readonly initial: Record<string, unknown>;
  readonly overrides: ObjectLiteral;
}

export function layOut(
  database: Database,
  entity: EntityMetadata,
  row: ObjectLiteral,
  { fields: paths, object, fixed = {}, extra, initial, overrides }: ModelFormInit<ObjectLiteral>,
): Layout {
  const members = new Map<string, ModelField>();
  const fields: Record<string, Field> = {};
  const shown: Record<string, unknown> = { ...initial };
  const fixedColumns = Object.keys(fixed).flatMap((path) =>
    entity.findColumnsWithPropertyPath(path),
  );

  for (const path of paths) {
    if (path === entity.versionColumn?.propertyPath) continue;
    const member = describe(database, entity, path);
    if (!member.relation?.isManyToMany && member.columns.some((c) => fixedColumns.includes(c))) {
      continue;
    }
    members.set(path, member);
    const held = valueAt(entity, row, path);
    const isFrozen = object && member.columns.some((each) => each.isPrimary || !each.isUpdate);
    const isSecret = own(own(overrides, path), 'widget') === 'password';
    fields[path] = changed(member.field, {
      readOnly: isFrozen || undefined,
      required: object && (isSecret || isUnseen(member, held)) ? false : undefined,
    });
    const value = own(initial, path) ?? held ?? (object ? undefined : member.preset);
    shown[path] = value !== undefined && member.convert ? member.convert.toStored(value) : value;
  }

  const isDropped = (name: string): boolean => paths.includes(name) && !members.has(name);
  const kept = Object.entries(overrides ?? {}).filter(([name]) => !isDropped(name));
  for (const name of Object.keys(extra ?? {})) {
    if (members.has(name)) throw new Error(`"${name}" is both in "fields" and in "extra".`);
  }
  return {
    members,
    fields: { ...fields, ...extra },
    initial: shown,
    overrides: Object.fromEntries(kept),
  };
}

/** Whether the page cannot show the present value, so that an empty input has to mean "keep it". */
export function isUnseen({ relation, field }: ModelField, held: unknown): boolean {
  return !relation && (held === undefined || field.type.takes === 'file');
}

function describe(database: Database, entity: EntityMetadata, path: string): ModelField {
  try {
    return modelField(database, entity, path);
  } catch (error) {
    if (!(error instanceof Misdeclared)) throw error;
    throw new Error(`A form of ${entity.name} ${error.message}`, { cause: error });
  }
}
