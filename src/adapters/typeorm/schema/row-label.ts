import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { attempt } from '../../../language/attempt';
import { capitalised, ownText } from '../../../language/words';
import type { Column } from '../types';
import { choicesOf } from './column-choices';
import { descriptionOf, namesOf } from './description';
import { keyText } from './key-parser';
import { labelRelations } from './label-relations';
import { namingOf } from './naming';

/** The column that puts rows in the order of their labels. For people, it is the last name. */
export function namingColumn(entity: EntityMetadata, skipForeignKeys = false): Column | undefined {
  return namingOf(entity, skipForeignKeys).labels[0]?.at(-1);
}

/** Names a row by its own `toString()`, else by its naming columns, else as in `Blog post 7`. */
export function rowLabel(
  entity: EntityMetadata,
  row: ObjectLiteral,
  { name, skipForeignKeys }: { name?: string; skipForeignKeys?: boolean } = {},
): string {
  // A relation that `toString()` counts on may be NULL, or left out by the app's own query.
  const own = labelRelations(entity).length > 0 ? attempt(() => ownText(row)) : ownText(row);
  if (own) return own;

  const { labels, hint } = namingOf(entity, skipForeignKeys);
  for (const columns of labels) {
    const label = columns.flatMap((column) => textOf(column, row) || []).join(' ');
    if (label) return label;
  }
  const key = entity.primaryColumns.map((column) => {
    const text = keyText(column, column.getEntityValue(row));
    return descriptionOf(column).choices ? labelled(column, text) : text;
  });
  const numbered = `${capitalised(name ?? namesOf(entity).name)} ${key.join(', ')}`;
  const more = hint && textOf(hint, row);
  return more ? `${numbered} (${more})` : numbered;
}

function textOf(column: Column, row: ObjectLiteral): string {
  return labelled(column, String(column.getEntityValue(row) ?? '').trim());
}

function labelled(column: Column, text: string): string {
  const choice = choicesOf(column, undefined).find(({ value }) => String(value) === text);
  return choice?.label ?? text;
}
