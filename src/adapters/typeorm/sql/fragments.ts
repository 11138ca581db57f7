import { dialectOf } from '../database';
import type { Builder, Column } from '../types';
import { parameterValue } from './conditions';

// Names depend on the builder alone, so that a page's SQL is the same each time and can be cached.
const parameterCounts = new WeakMap<Builder, number>();

/** An alias that `builder` does not have yet. */
export function newAlias({ expressionMap }: Builder, purpose: string): string {
  return `heirloom_${purpose}${expressionMap.aliases.length}`;
}

/** Sets a parameter under a new name, and returns its placeholder. */
export function newParameter(builder: Builder, value: unknown): string {
  let count = parameterCounts.get(builder) ?? 0;
  while (builder.hasParameter(`heirloom_value${count}`)) count++;
  parameterCounts.set(builder, count);
  builder.setParameter(`heirloom_value${count}`, value);
  return `:heirloom_value${count}`;
}

/** Returns a placeholder for a value that `column` may be unable to hold. */
export function comparable(builder: Builder, column: Column, value: unknown): string {
  const placeholder = newParameter(builder, value);
  return dialectOf(builder.connection).comparable?.(placeholder, value, column) ?? placeholder;
}

export function columnText(builder: Builder, alias: string, column: Column): string {
  const table = builder.escape(alias);
  if (column.isVirtualProperty && column.query) return `(${column.query(table)})`;
  return `${table}.${builder.escape(column.databaseName)}`;
}

/** The SQL of `inner`, for use in `outer`. Renames its parameters, as both may have an `:id`. */
export function subquery(outer: Builder, inner: Builder): string {
  const sql = inner.getQuery();
  const parameters = inner.getParameters();
  const renamed = sql.replace(/(?<!:):(\.\.\.)?([\w.]+)/g, (whole, dots = '', name: string) =>
    Object.hasOwn(parameters, name)
      ? `:${dots}${newParameter(outer, parameters[name]).slice(1)}`
      : whole,
  );
  return `(${renamed})`;
}

/** Keeps the rows whose `column` holds `value`, which is a value of the property of `source`. */
export function whereHolds(builder: Builder, column: Column, value: unknown, source: Column): void {
  const placeholder = newParameter(builder, parameterValue(source, value));
  builder.andWhere(`${columnText(builder, builder.alias, column)} = ${placeholder}`);
}
