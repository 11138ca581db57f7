import type { DataSource, ObjectLiteral, ValueTransformer } from 'typeorm';
import type { Column } from '../types';
import { mayBeRounded } from './sqlite-integers';

const patchedColumns = new WeakSet<Column>();

/** Stops TypeORM from rounding a key past 2^53 when it loads a row. */
export function keepLargeKeys({ driver }: DataSource): void {
  const hydrate = driver.prepareHydratedValue.bind(driver);
  driver.prepareHydratedValue = (value: unknown, column): unknown => {
    if (typeof value !== 'string' || !isLargeInteger(value)) return hydrate(value, column);
    // TypeORM passes a column of type `Number` through parseInt().
    const wide: unknown = column.type === Number ? { __proto__: column, type: 'bigint' } : column;
    const result: unknown = hydrate(value, wide as Column);
    // A key that a transformer has rounded would name another row.
    return mayBeRounded(result) && (column.isPrimary || column.referencedColumn) ? value : result;
  };
}

/** Makes foreign keys work when the key that they refer to has a transformer. */
export function supportKeyObjects({ entityMetadatas }: DataSource): void {
  for (const column of entityMetadatas.flatMap(({ columns }) => columns)) {
    const target = column.referencedColumn;
    if (!target || transformersOf(target).length === 0 || patchedColumns.has(column)) continue;
    patchedColumns.add(column);
    acceptKeyObjects(column, target);
    noticeChanges(column, target);
  }
}

function isLargeInteger(text: string): boolean {
  return text.length > 15 && /^-?\d+$/.test(text) && mayBeRounded(Number(text));
}

function transformersOf(column: Column): ValueTransformer[] {
  if (column.transformer) return [column.transformer].flat();
  return column.referencedColumn ? transformersOf(column.referencedColumn) : [];
}

function storedForm(key: unknown, column: Column): unknown {
  return transformersOf(column).reduce((value, each): unknown => each.to(value), key);
}

/** Whether `value` is an object that a transformer has made, and not bytes or a find operator. */
function isKeyObject(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return !ArrayBuffer.isView(value) && !('@instanceof' in value);
}

/**
 * TypeORM compares keys by their properties, so objects with only private fields all look equal,
 * and a changed relation would not be saved. This makes such a relation always count as changed.
 */
function noticeChanges({ relationMetadata: relation }: Column, target: Column): void {
  if (!relation) return;
  const idOf = relation.getRelationIdMap.bind(relation);
  relation.getRelationIdMap = (related) => {
    const id = idOf(related);
    const key: unknown = target.getEntityValue(related);
    const isOpaque = isKeyObject(key) && !(key instanceof Date) && Object.keys(key).length === 0;
    // To TypeORM, an object without a constructor differs from every id that it has loaded.
    return id && isOpaque ? Object.assign(Object.create(null) as object, id) : id;
  };
}

/** Lets a foreign key hold what the transformer of `target` makes. */
function acceptKeyObjects(column: Column, target: Column): void {
  // A foreign key does not inherit the transformer, so the driver would get the object itself.
  column.transformer ??= {
    from: (stored: unknown) => stored,
    to: (key: unknown) =>
      isKeyObject(key) || typeof key === 'bigint' ? storedForm(key, target) : key,
  };

  // TypeORM takes any object in a foreign key for the related row, and looks for the key inside it.
  // It does so when it reads a column that is declared beside its relation, and again in an UPDATE.
  const { propertyName, relationMetadata: relation, embeddedMetadata } = column;
  const isBeside = relation && relation.propertyName !== propertyName && !embeddedMetadata;
  const keys = new WeakSet<object>();
  const read = column.getEntityValue.bind(column);
  column.getEntityValue = (row: ObjectLiteral, transform): unknown => {
    const own: unknown = isBeside && row && !relation.getEntityValue(row) && row[propertyName];
    const holder = isKeyObject(own) ? { [propertyName]: target.createValueMap(own) } : row;
    const key: unknown = read(holder, transform);
    if (isKeyObject(key)) keys.add(key);
    return key;
  };
  const readTarget = target.getEntityValue.bind(target);
  target.getEntityValue = (row: ObjectLiteral, transform): unknown =>
    keys.has(row) ? storedForm(row, target) : readTarget(row, transform);
}
