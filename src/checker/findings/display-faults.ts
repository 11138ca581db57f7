import { reach } from '../../adapters/typeorm/schema/property-path';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { LoadedRows } from '../pages/loaded-rows';
import type { Fault } from './reading';

/** Judges a call of `displayValue()` or `displayLabel()` by the literals that its path may be. */
export function displayFault(
  rows: LoadedRows | undefined,
  paths: readonly unknown[] = [],
  readsValue: boolean,
): Fault | undefined {
  if (!rows || rows.isList) return undefined;
  for (const path of paths.filter((each) => typeof each === 'string')) {
    try {
      reach(rows.entity, path);
    } catch (error) {
      if (!(error instanceof Misdeclared)) throw error;
      return {
        code: 'unknown-property',
        predicate: error.predicate,
        remedy: error.remedy,
        breaks: true,
      };
    }
    let at: LoadedRows | undefined = rows;
    for (const name of readsValue ? path.split('.') : []) {
      const { rows: next, unloaded }: ReturnType<LoadedRows['read']> =
        at?.as('row').read(name) ?? {};
      if (unloaded) {
        const predicate = `displays "${path}", but its route does not load ${unloaded.relation}.`;
        return { code: 'unloaded-relation', predicate, remedy: unloaded.remedy, breaks: true };
      }
      at = next;
    }
  }
  return undefined;
}
