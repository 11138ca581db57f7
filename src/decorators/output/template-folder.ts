import type { Class } from '../../inheritance/class';
import { Annotation } from '../annotation';

export const templateFolders = new Annotation<string>();

/**
 * Says where a class's `@Template('./name')` and default templates are. One that this folder lacks
 * is taken from the folder of a base class.
 */
export function TemplateFolder(folder: string): (target: Class) => void {
  return templateFolders.decorator(folder);
}

/** `name` in each `@TemplateFolder` of the MRO, the nearest first. */
export function inTemplateFolders(controller: Class, name: string): string[] {
  const folders = templateFolders.on(controller).map(({ value }) => value);
  return [...new Set(folders.reverse())].map((folder) => `${folder}/${name}`);
}

/** Spells out the names that begin with `./`. `undefined` if the class has no folder for them. */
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
