import type { Class } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import type { TemplateOptions } from '../../templates/engine';
import { Annotation, type ClassOrMethodDecorator, type Declaration } from '../annotation';
import type { RequestView, ViewCallback } from '../request-view';
import { folderResolver } from './template-folder';

/** A template's name without its extension, or several of which the first that exists is used. */
export type TemplateNames = string | readonly string[];

export interface TemplateChoice extends TemplateOptions {
  readonly names: TemplateNames | ViewCallback<Awaitable<TemplateNames>>;
}

class TemplateChoices extends Annotation<TemplateChoice> {
  /** The `@Template` as `target` means it: with `./` names in that class's own folders. */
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
 * Says which template a class's actions render, or one action does. A name that begins with `./`
 * is in the class's `@TemplateFolder`.
 */
export function Template<V = RequestView>(
  names: TemplateNames | ((view: V) => Awaitable<TemplateNames>),
  options: TemplateOptions = {},
): ClassOrMethodDecorator {
  return templateChoices.decorator({ ...options, names: names as TemplateChoice['names'] });
}
