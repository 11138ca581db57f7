import type { Class } from '../../inheritance/class';
import { Annotation } from '../annotation';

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
