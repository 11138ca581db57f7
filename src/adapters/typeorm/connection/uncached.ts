import type { DataSource } from 'typeorm';

const bypassed = new WeakSet<object>();

/**
 * Keeps TypeORM's result cache out of transactions. A write must not be based on an old row, a
 * lock must reach the database, and other requests must not see rows that may be rolled back.
 */
export function bypassCacheInTransactions({ queryResultCache: cache }: DataSource): void {
  if (!cache || bypassed.has(cache)) return;
  bypassed.add(cache);
  const [read, store] = [cache.getFromCache.bind(cache), cache.storeInCache.bind(cache)];
  cache.getFromCache = async (options, runner) =>
    runner?.isTransactionActive ? undefined : read(options, runner);
  cache.storeInCache = async (options, saved, runner) =>
    runner?.isTransactionActive ? undefined : store(options, saved, runner);
}
