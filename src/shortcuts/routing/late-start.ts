import type { IncomingMessage } from 'node:http';
import * as timers from 'node:timers';

/** Read once, so that an app's tests may fake the timers later. */
const { setImmediate } = timers;
/** A fake that is there already might never call back. */
const hasRealTimers = '_onImmediate' in Object(setImmediate(() => undefined));

const AT_ONCE = Promise.resolve();

let waiting = 0;

/**
 * Resolves when a request may start its steps. A POST waits until Node has parsed all that arrived
 * in this turn of the event loop, because parsing and saving are both faster in unbroken runs.
 * Later requests wait behind it, unless other code is reading their body, which would then be gone.
 *
 * Each request has an immediate of its own. Sharing one is faster still, but the requests would
 * then alternate at every `await`, and a read and a write on better-sqlite3 would lose updates.
 */
export function whenToStart({ method, readableFlowing }: IncomingMessage): Promise<void> {
  if ((method !== 'POST' && waiting === 0) || readableFlowing || !hasRealTimers) return AT_ONCE;
  waiting++;
  return new Promise((resolve) =>
    setImmediate(() => {
      waiting--;
      resolve();
    }),
  );
}
