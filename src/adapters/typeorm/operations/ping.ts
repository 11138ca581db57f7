import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../database';

const PATIENCE = 5000;

/** Asks whether the database answers. Checks that overlap share one query. */
export function databasePing(database: Database): () => Promise<boolean> {
  let running: Promise<boolean> | undefined;

  async function ping(): Promise<boolean> {
    if (!database.isPresent) return true;
    const answer = database.dataSource.query('SELECT 1').then(() => true);
    return Promise.race([answer, sleep(PATIENCE, false, { ref: false })]).catch(() => false);
  }

  return () => (running ??= ping().finally(() => (running = undefined)));
}
