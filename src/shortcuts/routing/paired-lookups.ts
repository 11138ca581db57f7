import type { RouteBinding } from '../../routing/plan/plan';
import { type Convert, finderOf } from '../../routing/steps/binding-step';
import { compilePair, type Lookup, type Pair } from '../typeorm/compiled-pair';

/**
 * Finders with which a property, and the next one if it is within the first, share one statement.
 * They change only speed. `isOrdinary` says whether a property's step is a plain `bindingStep`.
 */
export function pairedFinders(
  properties: readonly RouteBinding[],
  isOrdinary: (binding: RouteBinding) => boolean,
): Map<RouteBinding, Convert> {
  return new Map(
    properties.flatMap((child, index) => {
      const { parent } = child;
      const isNext = parent && parent === properties[index - 1];
      return isNext && isOrdinary(parent) && isOrdinary(child) ? pair(parent, child) : [];
    }),
  );
}

function pair(parent: RouteBinding, child: RouteBinding): [RouteBinding, Convert][] {
  if (parent.spec.checks?.length || child.spec.int) return [];
  const [outer, inner] = [lookupOf(parent), lookupOf(child)];
  const findBoth = outer && inner && compilePair(outer, inner);
  if (!findBoth) return [];
  const [findParent, findChild] = [finderOf(parent), finderOf(child)];
  const { property = '' } = parent;

  const first: Convert = (text, exchange, view) => {
    const childText = exchange.params[child.spec.parameter];
    // A setter of the parent's property would run between the two lookups.
    if (childText === undefined || exchange.transaction || property in Object.getPrototypeOf(view))
      return findParent?.(text, exchange, view);
    return findBoth(text, childText).then((found) => {
      if (!found?.parent) return findParent?.(text, exchange, view);
      // It waits in the child's slot for the next step.
      exchange.bound[child.slot] = found;
      return found.parent;
    });
  };
  const second: Convert = (text, exchange, view) => {
    const found = exchange.bound[child.slot] as Pair | undefined;
    exchange.bound[child.slot] = undefined;
    return found ? found.child() : findChild?.(text, exchange, view);
  };
  return [
    [parent, first],
    [child, second],
  ];
}

/** The binding's lookup, if none of the app's code has a part in it. */
function lookupOf({ spec, key, query }: RouteBinding): Lookup | undefined {
  const isPlain = !spec.resolve && !spec.queries?.length && !spec.aliases?.length;
  return isPlain && key && query ? { key, query } : undefined;
}
