import { isDeepStrictEqual } from 'node:util';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Column, Relation } from '../database';

/** New values by property path: of a column, of a relation, or of anything else on the row. */
export type Changes = ReadonlyMap<string, unknown>;

/** A row's values at some moment, in a form that later changes to the row do not reach. */
type Snapshot = ReadonlyMap<Column | Relation | string, unknown>;

const snapshots = new WeakMap<object, Snapshot>();

export function ownColumns(entity: EntityMetadata): Column[] {
  return entity.columns.filter(({ isVirtual, isDiscriminator }) => !isVirtual && !isDiscriminator);
}

/** What a row holds at a property path. A relation that is not loaded gives `undefined`. */
export function valueAt(entity: EntityMetadata, row: ObjectLiteral, path: string): unknown {
  const member =
    entity.findRelationWithPropertyPath(path) ?? entity.findColumnWithPropertyPathStrict(path);
  return member ? member.getEntityValue(row) : row[path];
}

/** TypeORM's own setter would merge `value` into the row that is there, which others may hold. */
export function setRelated(relation: Relation, row: ObjectLiteral, value: unknown): void {
  let holder = row;
  for (const each of relation.embeddedMetadata?.embeddedMetadataTree ?? []) {
    holder = (holder[each.propertyName] ??= each.create() as ObjectLiteral) as ObjectLiteral;
  }
  holder[relation.isLazy ? `__${relation.propertyName}__` : relation.propertyName] = value;
}

/** Sets values, and keeps a relation and a column that holds its key in agreement. */
export function applyChanges(entity: EntityMetadata, row: ObjectLiteral, changes: Changes): void {
  for (const [path, value] of changes) {
    const relation = entity.findRelationWithPropertyPath(path);
    const column = entity.findColumnWithPropertyPathStrict(path);
    if (relation) {
      setRelated(relation, row, value);
      if (!relation.isWithJoinColumn) continue;
      for (const key of relation.joinColumns) {
        if (key.isVirtual || key.propertyPath === path || typeof value !== 'object') continue;
        key.setEntityValue(row, key.referencedColumn?.getEntityValue(value as object) ?? null);
      }
    } else if (column) {
      const beside = column.relationMetadata;
      if (beside && column.getEntityValue(row) !== value) setRelated(beside, row, undefined);
      column.setEntityValue(row, value);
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
      const copy = Object.assign(each.create() as ObjectLiteral, part);
      copyEmbedded((holder[each.propertyName] = copy), each.embeddeds);
    }
  };
  const draft = Object.assign(entity.create() as ObjectLiteral, row);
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

/** What the app's own code has changed on `row` since it was remembered. */
export function changesTo(entity: EntityMetadata, row: ObjectLiteral): Map<string, unknown> {
  const before = snapshots.get(row);
  const changes = new Map<string, unknown>();
  for (const [member, value] of snapshotOf(entity, row)) {
    if (value === undefined || isDeepStrictEqual(value, before?.get(member))) continue;
    const path = typeof member === 'string' ? member : member.propertyPath;
    changes.set(path, valueAt(entity, row, path));
  }
  return changes;
}

function snapshotOf(entity: EntityMetadata, row: ObjectLiteral): Snapshot {
  const snapshot = new Map<Column | Relation | string, unknown>();
  // A listener may make a column's value from another property, as a hash from a password.
  for (const [name, value] of Object.entries(row)) {
    if (!Object.hasOwn(entity.propertiesMap, name) && !name.startsWith('__'))
      snapshot.set(name, value);
  }
  for (const column of ownColumns(entity)) {
    // A column's own getter would prefer a loaded relation to the key that was set beside it.
    const value = column.propertyPath
      .split('.')
      .reduce<unknown>((holder, key) => (holder as ObjectLiteral | undefined)?.[key], row);
    snapshot.set(column, frozen(value));
  }
  for (const relation of entity.relations) {
    const related = relation.getEntityValue(row) as ObjectLiteral | ObjectLiteral[] | undefined;
    const other = relation.inverseEntityMetadata;
    // With a cascade, a change inside a related row is a change to save as well.
    const keyOf = (each: ObjectLiteral): unknown =>
      relation.isCascadeUpdate
        ? ownColumns(other).map((column) => frozen(column.getEntityValue(each)))
        : (other.getEntityIdMap(each) ?? each);
    snapshot.set(relation, Array.isArray(related) ? related.map(keyOf) : related && keyOf(related));
  }
  return snapshot;
}

function frozen(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  return JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? `${each}` : each));
}
