import type { Column, Dialect } from '../database';
import type { Builder } from './conditions';

// Names depend on the builder alone, so that a page's SQL is the same each time and can be cached.
const parameterCounts = new WeakMap<Builder, number>();

/** An alias that `builder` does not have yet. */
export function newAlias({ expressionMap }: Builder, purpose: string): string {
  return `heirloom_${purpose}${expressionMap.aliases.length}`;
}

/** Sets a parameter under a new name, and gives its placeholder. */
export function newParameter(builder: Builder, value: unknown): string {
  let count = parameterCounts.get(builder) ?? 0;
  while (builder.hasParameter(`heirloom_value${count}`)) count++;
  parameterCounts.set(builder, count);
  builder.setParameter(`heirloom_value${count}`, value);
  return `:heirloom_value${count}`;
}

/**
 * A placeholder for a value from a request that is compared with `column`. MySQL refuses to compare
 * text that the column's character set cannot hold, unless the text has a collation of its own. A
 * binary collation still lets it use the column's index.
 */
export function comparable(
  builder: Builder,
  dialect: Dialect,
  column: Column,
  value: unknown,
): string {
  const parameter = newParameter(builder, value);
  const mayNotFit =
    dialect.name === 'mysql' && typeof value === 'string' && /\P{ASCII}/u.test(value);
  if (!mayNotFit || column.collation?.startsWith('utf8mb4')) return parameter;
  return `CONVERT(${parameter} USING utf8mb4) COLLATE utf8mb4_bin`;
}

export function columnText(builder: Builder, alias: string, column: Column): string {
  const table = builder.escape(alias);
  if (column.isVirtualProperty && column.query) return `(${column.query(table)})`;
  return `${table}.${builder.escape(column.databaseName)}`;
}

/** The SQL of `inner`, for use in `outer`. Its parameters are renamed, as both may have an `:id`. */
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

/** SQL that holds where `value` has `text` in it, in any case. No character of `text` is special. */
export function containing(
  builder: Builder,
  dialect: Dialect,
  value: string,
  text: string,
): string {
  // SQLite's LIKE knows the cases of ASCII letters only.
  if (dialect.name === 'sqlite') {
    return `${value} GLOB ${newParameter(builder, `*${[...text].map(inAnyCase).join('')}*`)}`;
  }
  const pattern = newParameter(builder, `%${text.replace(/[!%_]/g, '!$&')}%`);
  const comparable = dialect.name === 'mysql' ? `CONVERT(${value} USING utf8mb4)` : value;
  return `LOWER(${comparable}) LIKE LOWER(${pattern}) ESCAPE '!'`;
}

function inAnyCase(character: string): string {
  const forms = [character, character.toLowerCase(), character.toUpperCase()];
  const single = new Set(forms.filter((form) => [...form].length === 1));
  return single.size > 1 || '*?['.includes(character) ? `[${[...single].join('')}]` : character;
}
