const QUOTED = /"[^"]*"|`[^`]*`|'[^'\\]*'/g;
const BEFORE_PARENTHESIS = /[\p{L}\w$]+(?=\s*\()/gu;
/** A second statement, a variable, a new table, a sequence, or text that could hide one of them. */
const SUSPECT = /[;@#\\]|--|\/\*|\b(?:INTO|NEXT\s+VALUE)\b/i;
/** Keywords and built-in functions that change nothing. */
const HARMLESS = new Set(
  (
    'SELECT DISTINCT FROM JOIN ON WHERE AND OR NOT IN EXISTS ANY ALL AS BY HAVING LIKE ILIKE ' +
    'WHEN THEN ELSE CAST COALESCE NULLIF COUNT MIN MAX SUM AVG LOWER UPPER CONCAT CONVERT'
  ).split(' '),
);

/**
 * Whether a statement is a query builder's SELECT that leaves nothing behind but row locks. Any
 * function that is not known to be harmless may take an advisory lock, change a setting or write.
 * Builders ask the query runner for a structured result, and `manager.query()` does not.
 */
export function isPlainRead(sql: string, isStructured: unknown): boolean {
  if (isStructured !== true || !sql.startsWith('SELECT ')) return false;
  const bare = sql.replace(QUOTED, '_');
  const names = bare.match(BEFORE_PARENTHESIS) ?? [];
  return !SUSPECT.test(bare) && names.every((name) => HARMLESS.has(name.toUpperCase()));
}
