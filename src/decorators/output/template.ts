import type { Class } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import type { TemplateOptions } from '../../templates/engine';
import { Annotation, type ClassOrMethodDecorator, type Declaration } from '../annotation';
import type { RequestView, ViewCallback } from '../request-view';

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

export const templateFolders = new Annotation<string>();

/**
 * Sets the folder for a class's default templates and its `./` template names. If the folder lacks
 * a template, the folders of the base classes are tried.
 * @example
 * @TemplateFolder('blog')
 * class ArticleList extends ListView<Article> {}
 */
export function TemplateFolder(folder: string): (target: Class) => void {
  return templateFolders.decorator(folder);
}

/** `name` in each `@TemplateFolder` of the MRO, the nearest first. */
export function inTemplateFolders(controller: Class, name: string): string[] {
  const folders = templateFolders.on(controller).map(({ value }) => value);
  return [...new Set(folders.reverse())].map((folder) => `${folder}/${name}`);
}

/** Returns a function that expands `./` names, or `undefined` if the class has no folder. */
export function folderResolver(
  controller: Class,
): ((names: string | readonly string[]) => string[]) | undefined {
  const prefixes = inTemplateFolders(controller, '');
  if (prefixes.length === 0) return undefined;
  return (names) =>
    [names]
      .flat()
      .flatMap((name) =>
        name.startsWith('./') ? prefixes.map((prefix) => prefix + name.slice(2)) : name,
      );
}
