import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import type { Ambient, Frame } from './current-transaction';

/** Knows the transactions that are open, from the moment that it is constructed. */
export class OpenTransactions {
  readonly #frames = new Set<Frame>();

  constructor(ambient: Ambient) {
    const [open, close] = [ambient.open.bind(ambient), ambient.close.bind(ambient)];
    ambient.open = (runner) => {
      const frame = open(runner);
      this.#frames.add(frame);
      return frame;
    };
    ambient.close = (frame) => {
      this.#frames.delete(frame);
      close(frame);
    };
  }

  /**
   * For a process that is about to exit: frees their locks, which disposal may need. The code
   * inside them is left waiting, as any statement that it went on to send would commit by itself.
   */
  async abandon(): Promise<void> {
    const runners = new Set([...this.#frames].map(({ runner }) => runner));
    const queries = [...runners].map((runner) => {
      const query = runner.query.bind(runner) as (sql: string) => Promise<unknown>;
      runner.query = (() => new Promise(() => undefined)) as QueryRunner['query'];
      return query;
    });
    // First what was already on its way to the driver. On a server it may never come back.
    await sleep(20);
    for (const query of queries) query('ROLLBACK').catch(() => undefined);
  }
}
