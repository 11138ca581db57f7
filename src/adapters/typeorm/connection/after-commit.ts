import type { EventEmitter } from 'node:events';
import type { QueryRunner } from 'typeorm';
import { asError } from '../../koa/response/error-response';
import { findFrame } from './current-transaction';

export type Callback = () => unknown;

/** A callback that waits for its transaction's outcome. */
export interface Waiting {
  readonly callback: Callback;
  readonly after: 'commit' | 'rollback';
}

/** For each runner in a transaction, the function that stores a callback until its end. */
export const callbackCollectors = new WeakMap<QueryRunner, (waiting: Waiting) => void>();

let servingApp: EventEmitter | undefined;

/**
 * Runs `callback` once the current transaction has committed, or at once if there is none. The
 * callback is dropped if the transaction, or the savepoint that it was registered in, rolls back.
 *
 * Callbacks run in order, outside the transaction, and the response waits for them. An error in
 * one is logged, and affects neither the response nor the other callbacks.
 * @example
 * const article = await dataSource.manager.save(Article, { title: 'Hello' });
 * afterCommit(() => console.log(`Published ${article.title}`));
 */
export function afterCommit(callback: () => unknown): void {
  if (typeof callback !== 'function') {
    throw new TypeError('afterCommit() takes a function, as in afterCommit(() => send(mail)).');
  }
  if (!collect({ callback, after: 'commit' })) void runCallbacks([callback]);
}

/**
 * Runs `callback` when the transaction has ended, if it or the current savepoint was rolled back.
 * If the connection is lost during the COMMIT, the outcome is unknown, and nothing runs.
 */
export function afterRollback(callback: Callback): void {
  collect({ callback, after: 'rollback' });
}

function collect(waiting: Waiting): boolean {
  const frame = findFrame(({ runner }) => callbackCollectors.has(runner));
  if (frame) callbackCollectors.get(frame.runner)?.(waiting);
  return frame !== undefined;
}

/** Runs the callbacks one after another, and never rejects. */
export async function runCallbacks(
  callbacks: readonly Callback[],
  report = reportToApp,
): Promise<void> {
  for (const callback of callbacks) {
    try {
      await callback();
    } catch (error) {
      report(error);
    }
  }
}

/** Outside an atomic route a callback's request is unknown, so its error goes to this app. */
export function reportCallbackErrorsTo(app: EventEmitter): void {
  servingApp = app;
}

function reportToApp(error: unknown): void {
  if (servingApp?.listenerCount('error')) servingApp.emit('error', asError(error));
  else console.error(error);
}
