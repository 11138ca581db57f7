import { Annotation, type ClassOrMethodDecorator } from '../annotation';

export const contextEntries = new Annotation<object | undefined>();

/**
 * Adds to the template's context: `@Context({ ... })` on a class or action adds fixed values, and
 * `@Context()` on a method adds what it returns. Every class in the MRO contributes.
 * @example
 * @Context({ title: 'About us' })
 * class About extends TemplateView {}
 */
export function Context(values?: object): ClassOrMethodDecorator {
  return contextEntries.decorator(values);
}
