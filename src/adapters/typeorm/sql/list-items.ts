import { dialectOf } from '../database';
import type { Builder, Column } from '../types';
import { columnText, newParameter } from './fragments';

/** The condition that an array, a `set` or a `simple-array` has `item` among its items. */
export function hasItem(builder: Builder, alias: string, column: Column, item: string): string {
  const list = columnText(builder, alias, column);
  if (column.isArray) return `${newParameter(builder, item)} = ANY(CAST(${list} AS text[]))`;
  const { inCommaList } = dialectOf(builder.connection);
  if (inCommaList) return inCommaList(newParameter(builder, item), list);
  // Unlike LIKE, REPLACE minds case in every database and has no wildcards.
  const enclosed = `',' || ${list} || ','`;
  return `REPLACE(${enclosed}, ${newParameter(builder, `,${item},`)}, '') <> ${enclosed}`;
}
