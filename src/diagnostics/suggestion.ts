import { closest, distance } from 'fastest-levenshtein';
import { listed } from '../language/words';

/** Returns "Did you mean …?" if one of `known` is close to `typed`. `spell` formats the name. */
export function didYouMean(
  typed: string,
  known: readonly string[],
  spell: (name: string) => string = (name) => `"${name}"`,
): string | undefined {
  if (known.length === 0) return undefined;
  const nearest = closest(typed, known);
  const [a, b] = [typed.toLowerCase(), nearest.toLowerCase()];
  const near = distance(a, b) <= Math.max(2, a.length / 3) || a.endsWith(b) || b.endsWith(a);
  return near ? `Did you mean ${spell(nearest)}?` : undefined;
}

/** `"a", "b" and "c"`. */
export function quoteAll(names: readonly string[]): string {
  return listed(names.map((name) => `"${name}"`));
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  const message = (thrown as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : String(thrown);
}
