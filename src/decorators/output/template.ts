import type { Class } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import type { TemplateOptions } from '../../templates/engine';
import { Annotation, type ClassOrMethodDecorator, type Declaration } from '../annotation';
import type { RequestView, ViewCallback } from '../request-view';
import { folderResolver } from './template-folder';

/** A template's name without its extension. Of several names, the first that exists is used. */
export type TemplateNames = string | readonly string[];

export interface TemplateChoice extends TemplateOptions {
  readonly names: TemplateNames | ViewCallback<Awaitable<TemplateNames>>;
}

class TemplateChoices extends Annotation<TemplateChoice> {
  /** Returns the nearest `@Template`, with `./` names resolved in the folders of `target`. */
  override nearest(target: Class, member?: string): Declaration<TemplateChoice> | undefined {
    const declared = super.nearest(target, member);
    const resolve = declared && folderResolver(target);
    if (!resolve) return declared;
    const given = declared.value.names;
    const names: TemplateChoice['names'] =
      typeof given === 'function' ? async (view) => resolve(await given(view)) : resolve(given);
    return { ...declared, value: { ...declared.value, names } };
  }
}

export const templateChoices = new TemplateChoices();

/**
 * Sets the template of one action, or of all the actions of a class. A name that begins with `./`
 * is in the class's `@TemplateFolder`.
 * @example
 * @Template('pages/about')
 * class About extends TemplateView {}
 */
export function Template<V = RequestView>(
  names: TemplateNames | ((view: V) => Awaitable<TemplateNames>),
  options: TemplateOptions = {},
): ClassOrMethodDecorator {
  return templateChoices.decorator({ ...options, names: names as TemplateChoice['names'] });
}
