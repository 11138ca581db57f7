import { statSync } from 'node:fs';
import { findSourceMap } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** Uses source maps to find a source file that has changed since one of `files` was built. */
export function staleSource(files: readonly string[]): string | undefined {
  for (const file of files) {
    if (file.includes(`${path.sep}node_modules${path.sep}`)) continue;
    const sources = (findSourceMap(file)?.payload.sources ?? [])
      .filter((source) => source.startsWith('file:'))
      .map((source) => fileURLToPath(source));
    const stale = sources.find((source) => changedAt(source) > changedAt(file));
    if (stale) return path.relative('', stale);
  }
  return undefined;
}

function changedAt(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? NaN;
}
