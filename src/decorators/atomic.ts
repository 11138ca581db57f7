import { Annotation, type ClassOrMethodDecorator } from './annotation';
import { requireParentheses } from './parentheses';

export const atomics = new Annotation<true>();

/**
 * Runs the lookups, links, action and rendering of a route in one transaction. It commits before
 * the response is sent, and rolls back on an error or a status of 400 or more.
 */
export function Atomic(...none: []): ClassOrMethodDecorator {
  requireParentheses('Atomic', none);
  return atomics.decorator(true);
}
