import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Heirloom from '../index';
import type { AppOptions } from '../index';
import { CommandError } from './output';

const DEFAULT_FILE = 'dist/app.js';

/** The module that has the app's options, which may not have been built. */
export function appModuleName(flag: string | undefined): string {
  return flag ?? configuredFile() ?? DEFAULT_FILE;
}

/** The absolute path of the module that has the app's options. */
export function findAppModule(flag: string | undefined): string {
  const given = appModuleName(flag);
  if (existsSync(given)) return path.resolve(given);
  throw new CommandError(
    `There is no ${given} in ${process.cwd()}.\n` +
      '  Build the project first, or name the module that exports its options with --app.',
  );
}

function configuredFile(): string | undefined {
  if (!existsSync('package.json')) return undefined;
  const text = readFileSync('package.json', 'utf8').replace(/^\uFEFF/, '');
  const file = (JSON.parse(text) as { heirloom?: { app?: unknown } }).heirloom?.app;
  if (file === undefined || typeof file === 'string') return file;
  throw new CommandError('"heirloom.app" in package.json must be the path of a module.');
}

/** Imports the app's options. If the module exports a function, calls it to get them. */
export async function loadOptions(file: string): Promise<AppOptions> {
  const name = path.relative('', file);
  let exported: unknown;
  try {
    exported = await import(pathToFileURL(file).href);
  } catch (error) {
    const { code } = error as { code?: string };
    const isUncompiled = code === 'ERR_UNKNOWN_FILE_EXTENSION' || error instanceof SyntaxError;
    if (!isUncompiled || !/\.[cm]?ts$/.test(file)) throw error;
    throw new CommandError(
      `Node cannot run ${name} as it is: ${(error as Error).message}\n` +
        '  Name the compiled file, or set a loader, as in NODE_OPTIONS=--import=tsx.',
    );
  }
  // Node.js wraps a CommonJS module's exports in a second `default`.
  while (has(exported, 'default') && exported.default !== exported) exported = exported.default;
  const options = typeof exported === 'function' ? await (exported as () => unknown)() : exported;
  if (has(options, 'controllers')) return options as AppOptions;
  throw new CommandError(
    `The default export of ${name} is not the options of createApp().\n` +
      '  Write `export default { controllers, … }`, or export a function that returns that.',
  );
}

/** The app's copy of Heirloom, which holds its decorators' data. The CLI may be another copy. */
export function heirloomOf(file: string): typeof Heirloom {
  const heirloom = dependencyOf(file, 'koa-heirloom') as typeof Heirloom | undefined;
  if (heirloom) return heirloom;
  throw new CommandError(
    `${path.relative('', file)} cannot find koa-heirloom.\n  Run npm install.`,
  );
}

export function dependencyOf(file: string, name: string): unknown {
  const load = createRequire(file);
  try {
    load.resolve(name);
  } catch {
    return undefined;
  }
  return load(name);
}

function has<Key extends string>(value: unknown, key: Key): value is Record<Key, unknown> {
  return typeof value === 'object' && value !== null && key in value;
}
