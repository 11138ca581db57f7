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

/** Statements that have passed. An edit page sends the same lookup each time. */
const plainReads = new Set<string>();
const MOST_KEPT = 100;
const LONGEST_KEPT = 10_000;

/**
 * Whether a statement is a SELECT that leaves nothing behind but row locks. Any function that is
 * not known to be harmless may take an advisory lock, change a setting or write.
 */
export function isPlainRead(sql: string): boolean {
  if (!/^\s*SELECT\s/i.test(sql)) return false;
  if (plainReads.has(sql)) return true;
  const bare = sql.replace(QUOTED, '_');
  const names = bare.match(BEFORE_PARENTHESIS) ?? [];
  const isPlain = !SUSPECT.test(bare) && names.every((name) => HARMLESS.has(name.toUpperCase()));
  if (!isPlain || sql.length > LONGEST_KEPT) return isPlain;
  if (plainReads.size === MOST_KEPT) plainReads.clear();
  plainReads.add(sql);
  return true;
}
