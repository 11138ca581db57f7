import type { StaticFolder } from '../../adapters/files/static-folder';
import type { Fault } from './reading';

/** Judges a call of `asset()` by the literals that its argument may be. */
export function assetFault(
  folder: StaticFolder | undefined,
  names: readonly unknown[] = [],
): Fault | undefined {
  const missing = names.find((name) => typeof name === 'string' && !folder?.has(name));
  if (!folder || typeof missing !== 'string') return undefined;
  return {
    code: 'missing-asset',
    predicate: `calls asset('${missing}'), but the static folder has no such file.`,
    remedy: folder.remedyFor(missing),
    breaks: true,
  };
}
