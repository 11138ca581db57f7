import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { attempt } from '../../language/attempt';
import { SourceFile } from './source-file';

const SKIPPED_FOLDER = /^(\..*|node_modules|__\w+__|coverage)$/;
const TEST_FOLDER = /^(tests?|e2e)$/;
const TEST_FILE = /\.(test|spec)\.[cm]?tsx?$/;

/** The TypeScript of the project that an app's module belongs to. */
export interface ProjectFiles {
  readonly tsconfig: string;
  readonly sources: readonly SourceFile[];
  /** The files that add to global types or to those of a package, which nothing need import. */
  readonly ambient: readonly string[];
  /** The sources that do not parse. */
  readonly unread: readonly string[];
}

/** `folder` and those above it, the nearest first. */
export function foldersUpFrom(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersUpFrom(parent)];
}

/** Reads the files beside and below the nearest tsconfig.json, if there is one. */
export function readProject(appModule: string): ProjectFiles | undefined {
  const tsconfig = [...foldersUpFrom(path.dirname(appModule)), process.cwd()]
    .map((folder) => path.join(folder, 'tsconfig.json'))
    .find((file) => existsSync(file));
  if (!tsconfig) return undefined;
  const root = path.dirname(tsconfig);
  const sources: SourceFile[] = [];
  const ambient: string[] = [];
  const unread: string[] = [];
  for (const file of filesIn(root, true)) {
    const text = readFileSync(file, 'utf8');
    if (/\.d\.[cm]?ts$/.test(file)) {
      const isBuilt = existsSync(file.replace(/\.d\.([cm]?)ts$/, '.$1js'));
      if (!isBuilt) ambient.push(file);
      continue;
    }
    const relative = path.relative(root, file).split(path.sep).join('/');
    const specifier = `./${relative.replace(/\.([cm]?)tsx?$/, '.$1js')}`;
    const source = attempt(() => new SourceFile(file, text, specifier));
    if (!source) {
      unread.push(relative);
      continue;
    }
    sources.push(source);
    if (/\bdeclare\s+(module|global)\b/.test(text)) ambient.push(file);
  }
  return { tsconfig, sources, ambient, unread };
}

function filesIn(folder: string, isRoot = false): string[] {
  const entries = attempt(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const { name } = entry;
    const file = path.join(folder, name);
    if (!entry.isDirectory()) {
      return entry.isFile() && /\.[cm]?tsx?$/.test(name) && !TEST_FILE.test(name) ? file : [];
    }
    return SKIPPED_FOLDER.test(name) || (isRoot && TEST_FOLDER.test(name)) ? [] : filesIn(file);
  });
}
