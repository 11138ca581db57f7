import { cached } from '../language/cached';

/** `Map.groupBy()`, which Node 20 lacks. */
export function groupBy<T, K>(items: readonly T[], keyFor: (item: T) => K): Map<K, T[]> {
  const byKey = new Map<K, T[]>();
  for (const item of items) cached(byKey, keyFor(item), () => []).push(item);
  return byKey;
}
