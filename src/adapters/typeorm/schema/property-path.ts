import type { EntityMetadata } from 'typeorm';
import { didYouMean, Misdeclared, quoteAll } from '../../../diagnostics/mistakes';
import { cached } from '../../../language/cached';
import type { Database } from '../database';
import type { Column, Relation } from '../types';
import { shapeOf } from './column-type';

/** What a property holds, in terms that are the same for every database. */
export type PropertyKind =
  | 'text'
  | 'integer'
  | 'decimal'
  | 'float'
  | 'enum'
  | 'set'
  | 'boolean'
  | 'uuid'
  | 'date'
  | 'time'
  | 'instant'
  | 'json'
  | 'list'
  | 'binary'
  | 'to-one'
  | 'to-many'
  | 'other';

/** The end of a property path, and the relations that lead there. */
export type Reached = { readonly through: readonly Relation[] } & (
  | { readonly column: Column; readonly relation?: undefined }
  | { readonly relation: Relation; readonly column?: undefined }
);

/**
 * Follows the relations in a dotted path, up to its last name. For `article.author.name` it passes
 * through `article` and `author`, and leaves `name` to be looked up on the author's entity.
 */
export function walk(
  entity: EntityMetadata,
  path: string,
): { through: Relation[]; owner: EntityMetadata; rest: string } {
  const step = entity.relations.find(({ propertyPath }) => path.startsWith(`${propertyPath}.`));
  if (!step) return { through: [], owner: entity, rest: path };
  const end = walk(step.inverseEntityMetadata, path.slice(step.propertyPath.length + 1));
  return { ...end, through: [step, ...end.through] };
}

/** Returns the column or relation at a path, which may pass through relations. */
export function reach(entity: EntityMetadata, path: string): Reached {
  const { through, owner, rest } = walk(entity, path);
  const column = owner.findColumnWithPropertyPathStrict(rest);
  const declared = column?.isVirtual ? undefined : column;
  const relation =
    owner.findRelationWithPropertyPath(rest) ?? (declared && relationOfKey(declared));
  if (relation) return { through, relation };
  if (declared) return { through, column: declared };
  const known = ownPaths(owner);
  throw new Misdeclared(
    'unknown-column',
    `names "${rest}", which ${owner.name} does not have.`,
    didYouMean(rest, known) ?? `Use one of ${quoteAll(known)}.`,
  );
}

const variableNames = new WeakMap<EntityMetadata, string>();

/** `blogPost` for `BlogPost`: an entity's name in contexts, `url()` and queries. */
export function variableName(entity: EntityMetadata): string {
  return cached(variableNames, entity, () =>
    entity.name.replace(/^[A-Z]+(?![a-z])|^[A-Z]/, (start) => start.toLowerCase()),
  );
}

/** The column at a property path, which may go into an embedded entity. */
export function columnOf(entity: EntityMetadata, path: string): Column {
  const column = entity.findColumnWithPropertyPath(path);
  if (column) return column;
  throw unknownMember('column', path, entity, entity.columns);
}

/** The relations along a dotted path such as `article.author`. */
export function relationsAlong(entity: EntityMetadata, path: string): [Relation, ...Relation[]] {
  const { through, owner, rest } = walk(entity, path);
  const last = owner.findRelationWithPropertyPath(rest);
  if (!last) throw unknownMember('relation', rest, owner, owner.relations);
  return [...through, last] as Relation[] as [Relation, ...Relation[]];
}

/** Whether rows of one entity can be rows of the other, as in table inheritance. */
export function areKin(a: EntityMetadata, b: EntityMetadata): boolean {
  return a === b || a.childEntityMetadatas.includes(b) || b.childEntityMetadatas.includes(a);
}

function unknownMember(
  kind: 'column' | 'relation',
  path: string,
  entity: EntityMetadata,
  members: readonly { propertyPath: string }[],
): Misdeclared {
  const known = members.map((each) => each.propertyPath);
  return new Misdeclared(
    `unknown-${kind}`,
    `names the ${kind} "${path}", which ${entity.name} does not have.`,
    didYouMean(path, known) ??
      (known.length > 0 ? `Use one of ${quoteAll(known)}.` : `Add it to ${entity.name}.`),
  );
}

/** The paths of an entity's columns, then of its relations. */
export function ownPaths(entity: EntityMetadata): string[] {
  const columns = entity.columns.filter((each) => !each.isVirtual && !relationOfKey(each));
  return [...new Set([...columns, ...entity.relations].map(({ propertyPath }) => propertyPath))];
}

/** A key column such as `authorId` is treated as the relation whose key it holds. */
function relationOfKey({ relationMetadata }: Column): Relation | undefined {
  return relationMetadata?.joinColumns.length === 1 ? relationMetadata : undefined;
}

/** The columns that store a property. A relation whose key is in another table has none. */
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

/** When a form may set a property: always, only on a new row, or never. */
export function editability(hasInput: boolean, reached: Reached): 'always' | 'once' | 'never' {
  const { relation, through } = reached;
  const columns = columnsOf(reached);
  const isChoosable =
    !relation ||
    ((relation.isManyToMany || relation.isWithJoinColumn) &&
      relation.inverseEntityMetadata.primaryColumns.length === 1);
  if (through.length > 0 || !hasInput || !isChoosable || columns.some(isAutomatic)) {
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
