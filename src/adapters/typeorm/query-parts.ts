import type { Builder } from './conditions';
import type { Column, Dialect } from './database';

let lastName = 0;

/** A name for an alias or a parameter that no builder has yet, nor any that it was cloned from. */
export function newName(): string {
  return `heirloom_${(lastName = (lastName + 1) % Number.MAX_SAFE_INTEGER)}`;
}

/** Sets a parameter, and gives its placeholder. */
export function newParameter(builder: Builder, value: unknown): string {
  const name = newName();
  builder.setParameter(name, value);
  return `:${name}`;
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
  if (dialect === 'sqlite') {
    return `${value} GLOB ${newParameter(builder, `*${[...text].map(inAnyCase).join('')}*`)}`;
  }
  const pattern = newParameter(builder, `%${text.replace(/[!%_]/g, '!$&')}%`);
  const comparable = dialect === 'mysql' ? `CONVERT(${value} USING utf8mb4)` : value;
  return `LOWER(${comparable}) LIKE LOWER(${pattern}) ESCAPE '!'`;
}

function inAnyCase(character: string): string {
  const forms = [character, character.toLowerCase(), character.toUpperCase()];
  const single = new Set(forms.filter((form) => [...form].length === 1));
  return single.size > 1 || '*?['.includes(character) ? `[${[...single].join('')}]` : character;
}
