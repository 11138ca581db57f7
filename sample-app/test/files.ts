import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** The sample app's files by path, to make a project of. */
export function sampleFiles(): Record<string, string> {
  const home = path.dirname(__dirname);
  const files = ['src', 'templates', 'public']
    .flatMap((folder) =>
      readdirSync(path.join(home, folder), { recursive: true, withFileTypes: true }),
    )
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));
  return Object.fromEntries(
    [...files, path.join(home, 'tsconfig.json')].map((file) => [
      path.relative(home, file),
      readFileSync(file, 'utf8'),
    ]),
  );
}
