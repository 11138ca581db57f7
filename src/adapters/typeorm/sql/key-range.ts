import { dialectOf } from '../database';
import type { Builder, Column } from '../types';
import { sealConditions } from './conditions';
import { columnText, newParameter } from './fragments';

/** A primary key as the driver returns it, for the start or end of a range. */
export type Bound = readonly unknown[];

/** Orders by the primary key alone. */
export function inKeyOrder(builder: Builder, direction: 'ASC' | 'DESC' = 'ASC'): Builder {
  const terms = keyColumns(builder).map((column) => [termOf(builder, column), direction] as const);
  return builder.orderBy(Object.fromEntries(terms));
}

/** Selects what makes a `Bound`, and nothing else. */
export function selectingBounds(builder: Builder): Builder {
  const dialect = dialectOf(builder.connection);
  builder.select([]);
  keyColumns(builder).forEach((column, n) => {
    const term = termOf(builder, column);
    // A driver would make a Date, which drops microseconds and depends on the time zone.
    const isDated = /date|time/.test(builder.connection.driver.normalizeType(column));
    builder.addSelect(isDated ? dialect.asText(term, column) : term, `bound${n}`);
    // A query with DISTINCT has to select what it is ordered by.
    if (isDated) builder.addSelect(term, `key${n}`);
  });
  return builder;
}

/** The `Bound` in a raw row of `selectingBounds()`. */
export function boundIn(builder: Builder, row: Record<string, unknown>): Bound {
  return keyColumns(builder).map((_, n) => row[`bound${n}`]);
}

/** Keeps the rows whose key is greater than `after`, and not greater than `last`. */
export function withinBounds(builder: Builder, after: Bound | undefined, last: Bound): Builder {
  sealConditions(builder);
  if (after) builder.andWhere(comparison(builder, '>', after));
  return builder.andWhere(comparison(builder, '<=', last));
}

function comparison(builder: Builder, operator: '>' | '<=', bound: Bound): string {
  const terms = keyColumns(builder).map((column) => termOf(builder, column));
  const values = bound.map((value) => newParameter(builder, value));
  if (!dialectOf(builder.connection).scansForRowComparison) {
    return `(${terms.join(', ')}) ${operator} (${values.join(', ')})`;
  }
  return terms.reduceRight((rest, term, n) => {
    if (!rest) return `${term} ${operator} ${values[n]}`;
    return `(${term} ${operator[0]} ${values[n]} OR (${term} = ${values[n]} AND ${rest}))`;
  }, '');
}

/** MySQL sorts an enum by its members' places, but compares it as text. */
function termOf(builder: Builder, column: Column): string {
  const sql = columnText(builder, builder.alias, column);
  const isEnum = builder.connection.driver.normalizeType(column) === 'enum';
  return isEnum ? dialectOf(builder.connection).asText(sql, column) : sql;
}

function keyColumns({ expressionMap }: Builder): readonly Column[] {
  return expressionMap.mainAlias?.metadata.primaryColumns ?? [];
}
