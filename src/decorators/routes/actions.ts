import type { Class } from '../../inheritance/class';
import { Annotation } from '../annotation';

/** The options of `@Actions`: the actions to keep, or those to leave out. */
export type ActionsOptions =
  | { readonly only: readonly string[]; readonly except?: undefined }
  | { readonly except: readonly string[]; readonly only?: undefined };

export const actionChoices = new Annotation<ActionsOptions>();

/**
 * Removes some of a class's actions, so that they have no route and no URL. A subclass may add
 * actions of its own, but cannot bring a removed one back.
 * @example
 * @Actions({ only: ['list', 'detail'] })
 * class Articles extends ModelViewSet<Article> {}
 */
export function Actions(options: ActionsOptions): (target: Class) => void {
  return actionChoices.decorator(options);
}
