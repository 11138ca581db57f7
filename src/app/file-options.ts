import { statSync } from 'node:fs';
import path from 'node:path';
import { StaticFolder } from '../adapters/files/static-folder';
import { badOptions, isObject, isText, type Rule, TEXT } from '../diagnostics/check-options';
import type { Mistakes } from '../diagnostics/mistakes';
import { attempt } from '../language/attempt';

/** What `createApp()` takes as `static`. */
export type StaticOption = string | { readonly folder: string; readonly path?: string };

const STATIC_PARTS: Readonly<Record<string, Rule>> = {
  folder: { ...TEXT, required: true },
  path: {
    expected: 'a path',
    accepts: (value) => typeof value === 'string' && /^(?=\/)(\/[\w~-][\w.~-]*)*\/?$/.test(value),
  },
};

export const STATIC_RULE: Rule = {
  expected: "a folder, or { folder: 'public', path: '/assets' }",
  accepts: (value) =>
    isText(value) || (isObject(value) && badOptions(value, STATIC_PARTS).length === 0),
};

/** The folder that the option `static` names, if the app has one and it exists. */
export function staticFolderOf(
  { static: given }: { readonly static?: StaticOption },
  isProduction: boolean,
  mistakes: Mistakes,
): StaticFolder | undefined {
  if (given === undefined) return undefined;
  const { folder, path: prefix = '/static' } =
    typeof given === 'string' ? { folder: given } : given;
  if (attempt(() => statSync(folder).isDirectory())) {
    return new StaticFolder(path.resolve(folder), prefix.replace(/\/?$/, '/'), isProduction);
  }
  mistakes.add(
    'invalid-option',
    `The static folder ${path.resolve(folder)} does not exist.`,
    'Create it, or correct createApp({ static }). A relative path starts at the working directory.',
  );
  return undefined;
}
