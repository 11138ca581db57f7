import type { EntityMetadata } from 'typeorm';
import { Misdeclared } from '../../../diagnostics/mistakes';
import { didYouMean, quoteAll } from '../../../diagnostics/suggestion';
import type { Column, Database, Relation } from '../database';
import { type ColumnShape, shapeOf } from './column-type';

/** What a property holds, in terms that are the same for every database. */
export type PropertyKind = ColumnShape['kind'] | 'to-one' | 'to-many' | 'other';

/** The end of a property path, and the relations that lead there. */
export type Reached = { readonly through: readonly Relation[] } & (
  | { readonly column: Column; readonly relation?: undefined }
  | { readonly relation: Relation; readonly column?: undefined }
);

/** Follows a path through embedded entities and relations. */
export function reach(entity: EntityMetadata, path: string): Reached {
  const relation = entity.findRelationWithPropertyPath(path);
  if (relation) return { through: [], relation };
  const step = entity.relations.find(({ propertyPath }) => path.startsWith(`${propertyPath}.`));
  if (step) {
    const rest = reach(step.inverseEntityMetadata, path.slice(step.propertyPath.length + 1));
    return { ...rest, through: [step, ...rest.through] };
  }
  const column = entity.findColumnWithPropertyPathStrict(path);
  if (column && !column.isVirtual) {
    const stands = relationOfKey(column);
    return stands ? { through: [], relation: stands } : { through: [], column };
  }
  const known = ownPaths(entity);
  throw new Misdeclared(
    'unknown-column',
    `names "${path}", which ${entity.name} does not have.`,
    didYouMean(path, known) ?? `Use one of ${quoteAll(known)}.`,
  );
}

/** The paths of an entity's columns, then of its relations. */
export function ownPaths(entity: EntityMetadata): string[] {
  const columns = entity.columns.filter((each) => !each.isVirtual && !relationOfKey(each));
  return [...new Set([...columns, ...entity.relations].map(({ propertyPath }) => propertyPath))];
}

/** `authorId` beside `author` is the same fact under another name. */
function relationOfKey({ relationMetadata }: Column): Relation | undefined {
  return relationMetadata?.joinColumns.length === 1 ? relationMetadata : undefined;
}

/** The columns of its own table that hold a property. */
export function columnsOf({ column, relation }: Reached): readonly Column[] {
  if (column) return [column];
  return relation.isWithJoinColumn ? relation.joinColumns : [];
}

export function isToMany({ isOneToMany, isManyToMany }: Relation): boolean {
  return isOneToMany || isManyToMany;
}

export function kindOf(database: Database, { column, relation }: Reached): PropertyKind {
  if (column) return shapeOf(column, database)?.kind ?? 'other';
  return isToMany(relation) ? 'to-many' : 'to-one';
}

/** Who gives a property its value: a form at any time, a form for a new row only, or never one. */
export function editability(kind: PropertyKind, reached: Reached): 'always' | 'once' | 'never' {
  const { relation, through } = reached;
  const columns = columnsOf(reached);
  const isChoosable =
    !relation ||
    ((relation.isManyToMany || relation.isWithJoinColumn) &&
      relation.inverseEntityMetadata.primaryColumns.length === 1);
  if (through.length > 0 || kind === 'other' || !isChoosable || columns.some(isAutomatic)) {
    return 'never';
  }
  return columns.some(({ isPrimary, isUpdate }) => isPrimary || !isUpdate) ? 'once' : 'always';
}

/** Whether a new row cannot be saved without a value for the column. */
export function isRequired(column: Column): boolean {
  return !column.isNullable && column.default === undefined && !isAutomatic(column);
}

function isAutomatic(column: Column): boolean {
  return [
    column.isGenerated,
    column.generatedType,
    column.isVirtualProperty,
    column.isDiscriminator,
    column.isCreateDate,
    column.isUpdateDate,
    column.isDeleteDate,
    column.isVersion,
    column.isMaterializedPath,
    column.isNestedSetLeft,
    column.isNestedSetRight,
    !column.isInsert,
  ].some(Boolean);
}
