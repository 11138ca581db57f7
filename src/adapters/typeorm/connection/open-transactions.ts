import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import type { Ambient } from './current-transaction';

/** The transactions that are open on one data source. */
export class OpenTransactions {
  constructor(private readonly ambient: Ambient) {}

  /**
   * For a process that is about to exit: frees their locks, which disposal may need. The code
   * inside them is left waiting, as any statement that it went on to send would commit by itself.
   */
  async abandon(): Promise<void> {
    const queries = [...this.ambient.runners].map((runner) => {
      const query = runner.query.bind(runner) as (sql: string) => Promise<unknown>;
      runner.query = (() => new Promise(() => undefined)) as QueryRunner['query'];
      return query;
    });
    // First what was already on its way to the driver. On a server it may never come back.
    await sleep(20);
    for (const query of queries) query('ROLLBACK').catch(() => undefined);
  }
}
