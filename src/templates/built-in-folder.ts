import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { BUNDLE, OWN_CODE } from '../diagnostics/bundle';
import { StartupError } from '../diagnostics/mistakes';
import { attempt } from '../language/attempt';

const COPY = 'heirloom-templates';

/** An app is unlikely to have this one unless it has copied all the built-in templates. */
const TELLTALE = 'errors/development/no-route.pug';

/** No app starts without this one. */
const ERROR_PAGE = 'errors/error.pug';

const has =
  (name: string) =>
  (folder: string): boolean =>
    existsSync(path.join(folder, name));

/**
 * The folder of Heirloom's own templates. A bundle holds only code, so it takes a copy that is
 * beside it, or else those of the installed package. Throws if an app could not start without them.
 */
export function builtInFolder(appFolders: readonly string[]): string {
  const usual = path.resolve(OWN_CODE, '../templates');
  const bundle = BUNDLE;
  if (bundle === undefined) return usual;
  const copy = path.resolve(bundle, '..', COPY);
  const manifest = attempt(() => createRequire(bundle).resolve('koa-heirloom/package.json'));
  const installed = manifest === undefined ? [] : [path.resolve(manifest, '../templates')];
  const found = [copy, ...installed, usual].find(has(TELLTALE));
  if (found !== undefined || appFolders.some(has(TELLTALE))) return found ?? copy;

  const problem = `Heirloom is bundled into ${bundle}, and its built-in templates are not.`;
  const remedy =
    `Copy the folder node_modules/koa-heirloom/templates to ${copy}, ` +
    'or install koa-heirloom where the bundle runs.';
  if (![...appFolders, usual].some(has(ERROR_PAGE))) {
    throw new StartupError([{ code: 'missing-template', problem, remedy }]);
  }
  console.warn(`${problem} ${remedy}`);
  return usual;
}
