import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { attempt } from '../../language/attempt';

/**
 * Removes the compiled files whose source is gone, and returns whether there were any. It goes by
 * source maps, so what another tool has put in the folder is left alone.
 */
export function removeStaleOutputs(folder: string): boolean {
  const files = attempt(() => readdirSync(folder, { recursive: true, encoding: 'utf8' })) ?? [];
  const stale = files
    .filter((file) => /\.[cm]?js\.map$/.test(file))
    .map((file) => path.join(folder, file))
    .filter((map) => attempt(() => hasLostSource(map)));
  for (const map of stale) {
    for (const file of [map.replace(/\.map$/, ''), map]) rmSync(file, { force: true });
  }
  return stale.length > 0;
}

function hasLostSource(map: string): boolean {
  const { sources, sourceRoot } = JSON.parse(readFileSync(map, 'utf8')) as {
    sources: string[];
    sourceRoot?: string;
  };
  const [source = ''] = sources;
  const isFromTsc = sources.length === 1 && sourceRoot === '' && /\.[cm]?tsx?$/.test(source);
  return isFromTsc && !existsSync(path.resolve(path.dirname(map), source));
}
