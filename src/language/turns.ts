import { setImmediate } from 'node:timers/promises';
import type { Awaitable } from './awaitable';

const MOST_MILLISECONDS = 10;
let busySince: number | undefined;

/**
 * Lets other requests run, if long work has kept the thread for a while. Awaiting a query is not
 * enough for that, because better-sqlite3 never leaves the thread.
 */
export async function letOthersRun(): Promise<void> {
  if (busySince === undefined) {
    busySince = performance.now();
    void setImmediate().then(() => (busySince = undefined));
  } else if (performance.now() - busySince > MOST_MILLISECONDS) {
    await setImmediate();
    await letOthersRun();
  }
}

/** The items of a long list, `size` at a time. Other requests run in between. */
export async function* inChunks<T>(items: readonly T[], size: number): AsyncGenerator<T[]> {
  for (let from = 0; from < items.length; from += size) {
    await letOthersRun();
    yield items.slice(from, from + size);
  }
}

/** Tests one item at a time, because a hook may query and a transaction has one connection. */
export async function filterInTurn<T>(
  items: readonly T[],
  test: (item: T) => Awaitable<boolean>,
): Promise<T[]> {
  const kept: T[] = [];
  for (const item of items) {
    if (await test(item)) kept.push(item);
    await letOthersRun();
  }
  return kept;
}
