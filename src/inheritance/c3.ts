/** The merged order or, if there is none, the items whose orders conflict. */
export type Merge<T> = { readonly order: T[] } | { readonly blocked: T[] };

/** C3's merge: one order that keeps the order within every list. */
export function mergeOrders<T>(lists: readonly (readonly T[])[]): Merge<T> {
  const order: T[] = [];
  let rest = lists.filter((list) => list.length > 0);
  while (rest.length > 0) {
    const waiting = new Set(rest.flatMap((list) => list.slice(1)));
    const heads = rest.flatMap((list) => list.slice(0, 1));
    const next = heads.find((head) => !waiting.has(head));
    if (next === undefined) return { blocked: [...new Set(heads)] };
    order.push(next);
    rest = rest
      .map((list) => (list[0] === next ? list.slice(1) : list))
      .filter((list) => list.length > 0);
  }
  return { order };
}
