import * as timers from 'node:timers';

/** Read once, so that fake timers in an app's tests cannot hold a request back. */
const { setImmediate } = timers;

const AT_ONCE = Promise.resolve();

let waiting = 0;

/**
 * Resolves when a request may start its steps. A POST waits until Node has parsed all that
 * arrived in this turn of the event loop, so that parsing and saving do not keep taking the CPU's
 * caches from each other. No later request overtakes it.
 *
 * Each request has an immediate of its own. Sharing one is faster still, but the requests would
 * then alternate at every `await`, and a read and a write on better-sqlite3 would lose updates.
 */
export function whenToStart(method: string): Promise<void> {
  if (method !== 'POST' && waiting === 0) return AT_ONCE;
  waiting++;
  return new Promise((resolve) =>
    setImmediate(() => {
      waiting--;
      resolve();
    }),
  );
}
