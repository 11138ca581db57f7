import { Annotation, type ClassOrMethodDecorator } from './annotation';
import { requireParentheses } from './parentheses';

/** `'if-database'` is for a built-in view that also works in an app with no data source. */
export const atomics = new Annotation<true | 'if-database'>();

/**
 * Runs the lookups, links, action and rendering of a route in one transaction. It commits before
 * the response is sent, and rolls back on an error or a status of 400 or more.
 */
export function Atomic(...none: []): ClassOrMethodDecorator {
  requireParentheses('Atomic', none);
  return atomics.decorator(true);
}
