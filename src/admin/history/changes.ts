import { shortened } from '../../language/words';
import type { LoggedChange } from '../entities/admin-log';
import type { Plain, Snapshot, Value } from './snapshot';

const MOST_CHARACTERS = 2000;
const MOST_KEYS = 100;
/** MySQL's `text` holds 65,535 bytes. */
const MOST_BYTES = 60_000;
const NOTHING: Value = { identity: null, shown: null };

/** What differs between two states of a row. A new row has no `before`, a deleted one no `after`. */
export function changesBetween(before?: Snapshot, after?: Snapshot): LoggedChange[] {
  const changes: LoggedChange[] = [];
  for (const field of (after ?? before)?.values.keys() ?? []) {
    const [old = NOTHING, now = NOTHING] = [before?.values.get(field), after?.values.get(field)];
    if (old.identity === now.identity) continue;
    if (old.shown === undefined || now.shown === undefined) {
      changes.push({ field, isWithheld: true });
    } else {
      const from = excerptStart(old.shown, now.shown);
      changes.push({ field, old: excerpt(old.shown, from), new: excerpt(now.shown, from) });
    }
  }
  for (const field of new Set([...(before?.links.keys() ?? []), ...(after?.links.keys() ?? [])])) {
    const [old = [], now = []] = [before?.links.get(field), after?.links.get(field)];
    const [added, removed] = [missingFrom(old, now), missingFrom(now, old)];
    if (added || removed) changes.push({ field, added, removed });
  }
  return fitted(changes);
}

function missingFrom(others: readonly string[], all: readonly string[]): LoggedChange['added'] {
  const known = new Set(others);
  const keys = all.filter((key) => !known.has(key));
  return keys.length > 0 ? { keys: keys.slice(0, MOST_KEYS), count: keys.length } : undefined;
}

/** Long texts are kept from a little before the place where they first differ. */
function excerptStart(old: Plain, now: Plain): number {
  if (typeof old !== 'string' || typeof now !== 'string') return 0;
  if (Math.max(old.length, now.length) <= MOST_CHARACTERS) return 0;
  let same = 0;
  while (same < old.length && old[same] === now[same]) same++;
  return Math.max(0, same - 100);
}

function excerpt(value: Plain, from: number): Plain {
  if (typeof value !== 'string') return value;
  const rest = from > 0 ? `…${value.slice(from).replace(/^\p{Surrogate}/u, '')}` : value;
  return shortened(rest, MOST_CHARACTERS);
}

/** Withholds the values of the last changes, if there is no room for all. */
function fitted(changes: readonly LoggedChange[]): LoggedChange[] {
  const sizeOf = (value: object): number => Buffer.byteLength(JSON.stringify(value));
  let room = MOST_BYTES - sizeOf(changes.map(({ field }) => ({ field, isWithheld: true })));
  return changes.map((change) => {
    const size = sizeOf(change);
    if (size > room) return { field: change.field, isWithheld: true };
    room -= size;
    return change;
  });
}
