import { isObject } from '../../diagnostics/check-options';
import { type Class, mro } from '../../inheritance/class';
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
  /** Returns the nearest `@Template`, with the options and the folders that `target` has for it. */
  override nearest(target: Class, member?: string): Declaration<TemplateChoice> | undefined {
    const declared = super.nearest(target, member);
    if (!declared) return undefined;
    const names = inFolders(target, declared.value.names);
    return { ...declared, value: { ...templateOptionsOf(target, member), names } };
  }
}

function inFolders(controller: Class, given: TemplateChoice['names']): TemplateChoice['names'] {
  const resolve = folderResolver(controller);
  if (!resolve) return given;
  return typeof given === 'function' ? async (view) => resolve(await given(view)) : resolve(given);
}

export const templateChoices = new TemplateChoices();

/** Each `@Template` that has options and no name. */
export const templateOptions = new Annotation<TemplateOptions>();

/**
 * How a method's page is rendered: by the options of its `@Template`, and of each one that has no
 * name. The method's options beat the class's, and otherwise the nearest win.
 */
export function templateOptionsOf(controller: Class, member: string | undefined): TemplateOptions {
  const places = member === undefined ? [undefined] : [undefined, member];
  const named = places.flatMap((each) => templateChoices.on(controller, each)).slice(-1);
  const order = mro(controller);
  const options: TemplateOptions = {};
  for (const place of places) {
    const declared = [...templateOptions.on(controller, place), ...named]
      .filter((each) => each.member === place)
      .sort((a, b) => order.indexOf(b.owner) - order.indexOf(a.owner));
    for (const { value } of declared) Object.assign(options, value);
  }
  return { engine: options.engine, contentType: options.contentType };
}

/**
 * Sets the template of one action, or of all the actions of a class. A name that begins with `./`
 * is in the class's `@TemplateFolder`.
 * @example
 * @Template('pages/about')
 * class About extends TemplateView {}
 */
export function Template<V = RequestView>(
  names: TemplateNames | ((view: V) => Awaitable<TemplateNames>),
  options?: TemplateOptions,
): ClassOrMethodDecorator;
/**
 * Sets only the engine or the content type, as a mixin may. Each view keeps its template's name.
 * @example
 * @Template({ contentType: 'application/xhtml+xml' })
 * class AsXhtml extends View {}
 */
export function Template(options: TemplateOptions): ClassOrMethodDecorator;
export function Template(first: unknown, options: TemplateOptions = {}): ClassOrMethodDecorator {
  if (isObject(first) && !Array.isArray(first)) return templateOptions.decorator(first);
  return templateChoices.decorator({ ...options, names: first as TemplateChoice['names'] });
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
