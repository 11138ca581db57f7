import { inspect, isDeepStrictEqual } from 'node:util';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { attached } from '../../../language/attached';
import { parameterValue } from '../sql/conditions';
import type { Column, Relation } from '../types';

/** New values by property path: of a column, of a relation, or of anything else on the row. */
export type Changes = ReadonlyMap<string, unknown>;

/** A row's values at some moment, in a form that later changes to the row do not reach. */
type Snapshot = ReadonlyMap<Member, unknown>;
type Member = Column | Relation | string;

/** Runs the entity's constructor only if loading a row does. */
const AS_LOADED = { fromDeserializer: true };

const snapshots = attached<object, Snapshot>();

export function ownColumns(entity: EntityMetadata): Column[] {
  return entity.columns.filter(({ isVirtual, isDiscriminator }) => !isVirtual && !isDiscriminator);
}

/** The relation or column at a property path, if there is one. */
export function memberAt(entity: EntityMetadata, path: string): Relation | Column | undefined {
  return entity.findRelationWithPropertyPath(path) ?? entity.findColumnWithPropertyPathStrict(path);
}

/** What a row holds at a property path. A relation that is not loaded gives `undefined`. */
export function valueAt(entity: EntityMetadata, row: ObjectLiteral, path: string): unknown {
  const member = memberAt(entity, path);
  if (!member) return row[path];
  return 'databaseName' in member ? columnValue(member, row) : member.getEntityValue(row);
}

/**
 * A row's value for a column. TypeORM's own getter prefers a loaded relation to a key that was set
 * beside it, and loads a lazy relation.
 */
export function columnValue(column: Column, row: ObjectLiteral): unknown {
  const { relationMetadata: relation, referencedColumn: target } = column;
  if (!relation || !target || !(column.isVirtual || sharesProperty(relation))) {
    if (!column.propertyPath.includes('.')) return row[column.propertyPath];
    const parts = column.propertyPath.split('.');
    return parts.reduce<unknown>(
      (holder, key) => (holder as ObjectLiteral | undefined)?.[key],
      row,
    );
  }
  const related: unknown = relation.getEntityValue(row);
  return typeof related === 'object' && related ? columnValue(target, related) : related;
}

/** Whether `@Column` is on the relation's own property, which then holds a key or a row. */
export function sharesProperty({ joinColumns, propertyPath }: Relation): boolean {
  return joinColumns.some((each) => !each.isVirtual && each.propertyPath === propertyPath);
}

/** Sets the value at a dotted path. TypeORM's own setter would merge it into the old value. */
export function setAt(row: ObjectLiteral, path: string, value: unknown): void {
  const dot = path.indexOf('.');
  if (dot < 0) row[path] = value;
  else setAt((row[path.slice(0, dot)] ??= {}) as ObjectLiteral, path.slice(dot + 1), value);
}

/** Sets a relation, lazy or not, without changing the related row that was there. */
export function setRelated(relation: Relation, row: ObjectLiteral, value: unknown): void {
  let holder = row;
  for (const each of relation.embeddedMetadata?.embeddedMetadataTree ?? []) {
    holder = (holder[each.propertyName] ??= each.create() as ObjectLiteral) as ObjectLiteral;
  }
  holder[relation.isLazy ? `__${relation.propertyName}__` : relation.propertyName] = value;
}

/** An object with only the key that a relation's join columns hold, or `null` if they hold none. */
export function referenceTo(
  { joinColumns }: Relation,
  valueOf: (column: Column) => unknown,
): ObjectLiteral | null {
  const reference: ObjectLiteral = {};
  for (const column of joinColumns) {
    const value = valueOf(column) ?? null;
    if (value === null) return null;
    setAt(reference, (column.referencedColumn ?? column).propertyPath, value);
  }
  return reference;
}

/** Sets values, and keeps a relation and a column that holds its key in agreement. */
export function applyChanges(entity: EntityMetadata, row: ObjectLiteral, changes: Changes): void {
  for (const [path, value] of changes) {
    const relation = entity.findRelationWithPropertyPath(path);
    const column = entity.findColumnWithPropertyPathStrict(path);
    if (relation) {
      setRelated(relation, row, value);
      if (!relation.isWithJoinColumn || value === undefined) continue;
      for (const key of relation.joinColumns) {
        if (key.isVirtual || key.propertyPath === path) continue;
        const isRow = typeof value === 'object' && value !== null;
        const held = isRow ? columnValue(key.referencedColumn ?? key, value) : value;
        setAt(row, key.propertyPath, held ?? null);
      }
    } else if (column) {
      const beside = column.relationMetadata;
      if (beside && columnValue(column, row) !== value) setRelated(beside, row, undefined);
      if (beside) setAt(row, path, value);
      else column.setEntityValue(row, value);
    } else {
      row[path] = value;
    }
  }
}

/** A copy of `row` with `changes`, which leaves the row itself as it is. */
export function draftOf(
  entity: EntityMetadata,
  row: ObjectLiteral,
  changes: Changes,
): ObjectLiteral {
  const copyEmbedded = (holder: ObjectLiteral, embeddeds: EntityMetadata['embeddeds']): void => {
    for (const each of embeddeds) {
      const part: unknown = holder[each.propertyName];
      if (!part) continue;
      const copy = Object.assign(each.create(AS_LOADED) as ObjectLiteral, part);
      copyEmbedded((holder[each.propertyName] = copy), each.embeddeds);
    }
  };
  const kind = entity.findInheritanceMetadata(row);
  const draft = Object.assign(kind.create(undefined, AS_LOADED) as ObjectLiteral, row);
  copyEmbedded(draft, entity.embeddeds);
  applyChanges(entity, draft, changes);
  return draft;
}

/** Notes what `row` holds now, for `changesTo`. */
export function remember(entity: EntityMetadata, row: ObjectLiteral): void {
  snapshots.set(row, snapshotOf(entity, row));
}

export function isRemembered(row: ObjectLiteral): boolean {
  return snapshots.has(row);
}

/**
 * A copy of a remembered row that shares its snapshot. Returns `undefined` if the copy would differ,
 * as it does when a column is an accessor for a private field.
 */
export function rememberedCopy(
  entity: EntityMetadata,
  row: ObjectLiteral,
): ObjectLiteral | undefined {
  const copy = draftOf(entity, row, new Map());
  if (differences(entity, copy, snapshotOf(entity, row)).length > 0) return undefined;
  snapshots.set(copy, snapshots.get(row) ?? new Map());
  return copy;
}

/** What has changed on `row` since it was remembered. */
export function changesTo(entity: EntityMetadata, row: ObjectLiteral): Map<string, unknown> {
  const changes = new Map<string, unknown>();
  for (const member of differences(entity, row)) {
    if (typeof member !== 'string' && 'isVirtual' in member && member.isVirtual) continue;
    const path = typeof member === 'string' ? member : member.propertyPath;
    changes.set(path, valueAt(entity, row, path));
  }
  return changes;
}

/** The columns that an UPDATE has to set, for the changes since `row` was remembered. */
export function changedColumns(entity: EntityMetadata, row: ObjectLiteral): Column[] {
  const changed = differences(entity, row);
  return entity.columns.filter(
    (each) => changed.includes(each) && each.isUpdate && !each.isPrimary && !each.isVirtualProperty,
  );
}

function differences(
  entity: EntityMetadata,
  row: ObjectLiteral,
  before = snapshots.get(row),
): Member[] {
  const changed: Member[] = [];
  visitMembers(entity, row, (member, value) => {
    if (value === undefined) return;
    const old = before?.get(member);
    if (Object.is(value, old)) return;
    if (typeof value !== 'object' || !isDeepStrictEqual(value, old)) changed.push(member);
  });
  return changed;
}

function snapshotOf(entity: EntityMetadata, row: ObjectLiteral): Snapshot {
  const snapshot = new Map<Member, unknown>();
  visitMembers(entity, row, (member, value) => snapshot.set(member, value));
  return snapshot;
}

/** Calls `visit` with each value of `row`, in the form that a snapshot holds. */
function visitMembers(
  entity: EntityMetadata,
  row: ObjectLiteral,
  visit: (member: Member, value: unknown) => void,
): void {
  // A listener may make a column's value from another property, as a hash from a password.
  for (const name of Object.keys(row)) {
    if (!Object.hasOwn(entity.propertiesMap, name) && !name.startsWith('__'))
      visit(name, row[name]);
  }
  for (const column of entity.columns) {
    if (!column.isDiscriminator) visit(column, frozen(column, row));
  }
  for (const relation of entity.relations) {
    const related = relation.getEntityValue(row) as ObjectLiteral | ObjectLiteral[] | undefined;
    if (related === undefined) continue;
    const other = relation.inverseEntityMetadata;
    // With a cascade, a change inside a related row is a change to save as well.
    const columns = relation.isCascadeUpdate ? ownColumns(other) : other.primaryColumns;
    const keyOf = (each: ObjectLiteral): unknown =>
      other.hasId(each) ? columns.map((column) => frozen(column, each)) : each;
    visit(relation, Array.isArray(related) ? related.map(keyOf) : related && keyOf(related));
  }
}

/** A copy of a column's value, which later changes to the value do not reach. */
function frozen(column: Column, row: ObjectLiteral): unknown {
  const value = columnValue(column, row);
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  // A class may keep its state where only the transformer finds it. One that encrypts is no help,
  // because its result differs each time.
  const source = column.referencedColumn ?? column;
  const stored = source.transformer && parameterValue(source, value);
  const state = stored && isDeepStrictEqual(stored, parameterValue(source, value)) ? stored : value;
  return inspect(state, { depth: null, maxArrayLength: null, maxStringLength: null });
}
