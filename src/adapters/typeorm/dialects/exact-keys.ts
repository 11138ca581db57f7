import type { DataSource, EntityMetadata, ObjectLiteral } from 'typeorm';
import { mayBeRounded } from './sqlite-integers';

type Column = EntityMetadata['columns'][number];

const mended = new WeakSet<object>();

/** Mends the places where TypeORM loses a key between a row and the database. */
export function keepKeysExact({ driver, entityMetadatas }: DataSource): void {
  for (const column of entityMetadatas.flatMap(({ columns }) => columns)) {
    const target = column.referencedColumn;
    if (!target || !transformersOf(target).length || mended.has(column)) continue;
    mended.add(column);
    acceptKeyObjects(column, target);
  }
  if (mended.has(driver)) return;
  mended.add(driver);

  const hydrate = driver.prepareHydratedValue.bind(driver);
  driver.prepareHydratedValue = (value: unknown, column): unknown => {
    if (typeof value !== 'string' || value.length < 16 || !isLargeInteger(value)) {
      return hydrate(value, column);
    }
    // TypeORM passes a column of type `Number` through parseInt().
    const wide: unknown = column.type === Number && { __proto__: column, type: 'bigint' };
    const result: unknown = hydrate(value, (wide || column) as Column);
    // A key that a transformer has rounded would name another row.
    return mayBeRounded(result) && (column.isPrimary || column.referencedColumn) ? value : result;
  };
}

function isLargeInteger(text: string): boolean {
  return /^-?\d+$/.test(text) && mayBeRounded(Number(text));
}

function transformersOf(column: Column): Extract<Column['transformer'], unknown[]> {
  if (column.transformer) return [column.transformer].flat();
  return column.referencedColumn ? transformersOf(column.referencedColumn) : [];
}

/** Whether `value` is what a transformer has made of a key, and no driver would take. */
function isKeyObject(value: unknown): boolean {
  return (
    typeof value === 'bigint' ||
    (typeof value === 'object' && value !== null && !ArrayBuffer.isView(value))
  );
}

/** Lets a foreign key hold the object that the transformer of `target` makes. */
function acceptKeyObjects(column: Column, target: Column): void {
  // TypeORM would hand the object itself to the driver.
  const transformers = transformersOf(target);
  column.transformer ??= {
    from: (stored: unknown) => stored,
    to: (value: unknown) =>
      isKeyObject(value) ? transformers.reduce((key, each): unknown => each.to(key), value) : value,
  };

  // In a column that is declared beside its relation, TypeORM takes any object for the related row.
  const { propertyName, relationMetadata, embeddedMetadata } = column;
  if (!relationMetadata || relationMetadata.propertyName === propertyName || embeddedMetadata) return;
  const read = column.getEntityValue.bind(column);
  column.getEntityValue = (row: ObjectLiteral | undefined, transform): unknown => {
    const own: unknown = row?.[propertyName];
    const isLost = isKeyObject(own) && read(row as ObjectLiteral) === undefined;
    const holder = isLost ? { [propertyName]: target.createValueMap(own) } : row;
    return read(holder as ObjectLiteral, transform);
  };
}
