import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { attempt } from '../../language/attempt';
import { foldersUpFrom } from '../sources/project-files';

const MARKS = ['package.json', 'node_modules', 'tsconfig.json'];

/**
 * Makes `target` look like the project with `files` written into it: those are real, and all else
 * is a link. So imports, `paths` and `extends` resolve as they do in the project, which is not
 * touched. Returns the function that gives a path of the project its place in `target`.
 */
export function overlay(
  root: string,
  files: ReadonlyMap<string, string>,
  target: string,
): (file: string) => string {
  const above = foldersUpFrom(root);
  const isMarked = (folder: string): boolean =>
    MARKS.some((name) => existsSync(path.join(folder, name)));
  const top = above.findLast(isMarked) ?? root;
  const placeOf = (file: string): string => path.join(target, path.relative(top, file));

  // Every file is written before any link is made, so that none is written through a link.
  const folders = new Set<string>();
  for (const [file, text] of files) {
    mkdirSync(path.dirname(placeOf(file)), { recursive: true });
    writeFileSync(placeOf(file), text);
    const chain = foldersUpFrom(path.dirname(file));
    for (const folder of chain.slice(0, chain.indexOf(top) + 1)) folders.add(folder);
  }
  for (const folder of folders) {
    for (const name of attempt(() => readdirSync(folder)) ?? MARKS) {
      const real = path.join(folder, name);
      if (!files.has(real) && !folders.has(real)) attempt(() => link(real, placeOf(real)));
    }
  }
  return placeOf;
}

/** Windows lets only some users link to a file. */
function link(real: string, place: string): void {
  if (statSync(real).isDirectory()) symlinkSync(real, place, 'junction');
  else if (!/\.([cm]?[jt]sx?|json)$/.test(real)) return;
  else if (process.platform === 'win32') copyFileSync(real, place);
  else symlinkSync(real, place);
}
