import { Annotation, type ClassOrMethodDecorator } from '../annotation';

/** `'if-database'` is for a built-in view that also works in an app with no data source. */
export const atomics = new Annotation<true | 'if-database' | 'if-writing'>();

/**
 * Runs the lookups, links, action and rendering of a route in one transaction. It commits before
 * the response is sent, and rolls back on an error or a status of 400 or more. With `writesOnly`, a
 * route that answers only GET runs without a transaction.
 * @example
 * @Atomic({ writesOnly: true })
 * class Checkout extends View {}
 */
export function Atomic(options: { readonly writesOnly?: boolean } = {}): ClassOrMethodDecorator {
  // Without its parentheses it is given a class or a prototype.
  if (typeof options === 'function' || Object.hasOwn(options, 'constructor')) {
    throw new TypeError('Write @Atomic() with its parentheses.');
  }
  return atomics.decorator(options.writesOnly ? 'if-writing' : true);
}
