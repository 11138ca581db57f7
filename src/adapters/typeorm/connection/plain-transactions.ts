import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DataSource, QueryRunner } from 'typeorm';
import { abortsTransaction } from '../dialects/driver-errors';
import { callbackCollectors, runCallbacks, type Waiting } from './after-commit';
import {
  broadcastingInside,
  findFrame,
  Frame,
  type Query,
  type TransactionContext,
} from './current-transaction';

const SILENT = new Proxy({}, { get: () => () => undefined });

/**
 * Follows the transactions that a runner starts outside atomic routes, so that `afterCommit()`
 * works in them and `release()` leaves none open. Direct calls join them if there is a `context`.
 */
export function followTransactions(
  runner: QueryRunner,
  dataSource: DataSource,
  context: TransactionContext | undefined,
): void {
  const start = runner.startTransaction.bind(runner);
  // Most runners never start a transaction, so the other patches wait until one does.
  const startFollowed: typeof start = (isolation) => {
    runner.startTransaction = start;
    follow(runner, dataSource, context);
    return start(isolation);
  };
  runner.startTransaction = startFollowed;
}

function follow(
  runner: QueryRunner,
  dataSource: DataSource,
  context: TransactionContext | undefined,
): void {
  const query = runner.query.bind(runner) as Query;
  const release = runner.release.bind(runner);
  /** The callbacks of the transaction, and then those of each open savepoint. */
  const levels: Waiting[][] = [];
  /** The callbacks of the savepoints that have been rolled back. */
  const undone: Waiting[] = [];
  const running = new Set<Promise<unknown>>();
  /** Whether a failed statement has turned the coming COMMIT into a silent ROLLBACK. */
  let isAborted = false;
  let listening: Frame | undefined;
  let called: Promise<unknown> | undefined;

  function begin(): void {
    levels.splice(0, Infinity, []);
    callbackCollectors.set(runner, (waiting) => levels.at(-1)?.push(waiting));
    // On SQLite, a listener that uses the data source would wait for the `save()` that called it.
    if (hasListeners(dataSource)) listening ??= new Frame(runner, context);
  }

  function end(): Waiting[] {
    callbackCollectors.delete(runner);
    listening?.close();
    listening = undefined;
    return levels.splice(0).flat();
  }

  /** The callbacks are awaited after the release, because they may need this connection. */
  function settle(waiting: readonly Waiting[], outcome: Waiting['after'] | undefined): void {
    const due = [
      ...undone.splice(0).filter(({ after }) => after === 'rollback'),
      ...waiting.filter(({ after }) => after === outcome),
    ];
    called = Promise.all([called, runCallbacks(due.map(({ callback }) => callback))]);
  }

  function note(sql: string): void {
    if (/^(START|BEGIN) TRANSACTION$/.test(sql)) begin();
    else if (sql.startsWith('SAVEPOINT typeorm_')) levels.push([]);
    else if (sql.startsWith('ROLLBACK TO SAVEPOINT typeorm_')) undone.push(...(levels.pop() ?? []));
    else if (sql.startsWith('RELEASE SAVEPOINT typeorm_')) levels.push(levels.splice(-2).flat());
    else if (sql === 'COMMIT') settle(end(), isAborted ? 'rollback' : 'commit');
    isAborted = false;
  }

  const followed: Query = async (sql, ...rest) => {
    const abandoned = sql === 'ROLLBACK' ? end() : undefined;
    const statement = query(sql, ...rest);
    running.add(statement);
    try {
      const result = await statement;
      if (abandoned) settle(abandoned, 'rollback');
      note(sql);
      return result;
    } catch (error) {
      isAborted ||= abortsTransaction(error);
      throw error;
    } finally {
      running.delete(statement);
    }
  };
  runner.query = followed as QueryRunner['query'];

  runner.release = async () => {
    // A subscriber to the commit may have started a `save()` on this runner without awaiting it.
    if (dataSource.subscribers.length > 0) await nextTurn();
    while (running.size > 0) await Promise.allSettled(running).then(() => nextTurn());
    // SQLite's runners roll back by themselves.
    if (!context) await rollBackLeftovers(runner, query);
    settle(end(), undefined);
    await release();
    await called;
  };

  if (!hasListeners(dataSource)) return;
  const isInside = (frame: Frame): boolean => frame.runner === runner && frame.context === context;
  const frameOf = (): Frame | undefined => (findFrame(isInside) ? undefined : listening);
  Object.assign(runner, { broadcaster: broadcastingInside(runner.broadcaster, frameOf) });
}

/** Rolls back a transaction that is still open at release. Subscribers cannot prevent it. */
export async function rollBackLeftovers(runner: QueryRunner, query: Query): Promise<void> {
  if (!runner.isTransactionActive || runner.isReleased) return;
  // Any remaining work must not continue outside its transaction.
  const refuse: Query = () => Promise.reject(new Error('The query runner has been released.'));
  Object.assign(runner, { broadcaster: SILENT, query: refuse });
  await query('ROLLBACK').catch(() => undefined);
}

function hasListeners({ subscribers, entityMetadatas }: DataSource): boolean {
  return subscribers.length > 0 || entityMetadatas.some(({ listeners }) => listeners.length > 0);
}
