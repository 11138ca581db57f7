import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { capitalised, noun, ownText } from '../../../language/words';
import type { Column } from '../types';
import { keyText } from './key-parser';

/** The columns that may name a row, the likeliest first. */
const NAMING = ['name', 'title', 'label', 'displayName', 'username', 'slug'];

/** The column that names a row. Skip foreign keys where the user may not see the related row. */
export function namingColumn(entity: EntityMetadata, skipForeignKeys = false): Column | undefined {
  return NAMING.flatMap((name) => entity.findColumnWithPropertyPathStrict(name) ?? [])
    .filter(({ isSelect, isVirtual }) => isSelect && !isVirtual)
    .find((column) => !skipForeignKeys || column.relationMetadata?.joinColumns.length !== 1);
}

/** Names a row by its own `toString()`, else by its naming column, else as in `Blog post 7`. */
export function rowLabel(
  entity: EntityMetadata,
  row: ObjectLiteral,
  { name, skipForeignKeys }: { name?: string; skipForeignKeys?: boolean } = {},
): string {
  const label =
    ownText(row) || String(namingColumn(entity, skipForeignKeys)?.getEntityValue(row) ?? '').trim();
  if (label) return label;
  const key = entity.primaryColumns.map((column) => keyText(column, column.getEntityValue(row)));
  return `${capitalised(name ?? noun(entity.name))} ${key.join(', ')}`;
}
