import type { Database } from '../database';

const PATIENCE = 5000;

/** Asks whether the database answers. Checks that overlap share one query. */
export function databasePing(database: Database): () => Promise<boolean> {
  let running: Promise<boolean> | undefined;

  async function ping(): Promise<boolean> {
    if (!database.isPresent) return true;
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise<false>((resolve) => (timer = setTimeout(resolve, PATIENCE, false)));
    try {
      return await Promise.race([database.dataSource.query('SELECT 1').then(() => true), timeUp]);
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  return () => (running ??= ping().finally(() => (running = undefined)));
}
