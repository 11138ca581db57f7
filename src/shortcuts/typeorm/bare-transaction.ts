import type { EntityManager } from 'typeorm';
import type { Work } from '../../adapters/typeorm/connection/current-transaction';
import { RequestConnection } from '../../adapters/typeorm/connection/request-connection';
import {
  explained,
  type Explanation,
  type RouteTransaction,
} from '../../adapters/typeorm/connection/transaction';
import type { Database } from '../../adapters/typeorm/database';

/**
 * A request's transaction for work that uses only its `manager`, awaits each query, and gives up
 * when a write fails. Such work needs no savepoints, no queue and no `AsyncLocalStorage`. Direct
 * calls to the data source and `afterCommit()` do not find it, and it fires no events.
 */
export class BareTransaction implements RouteTransaction {
  readonly manager: EntityManager;
  readonly #connection: RequestConnection;
  readonly #explanations: Explanation[] = [];

  constructor(
    database: Database,
    private readonly report: (error: unknown) => void,
  ) {
    this.#connection = new RequestConnection(database, false);
    this.manager = this.#connection.runner.manager;
  }

  get isUntouched(): boolean {
    return !this.#connection.hasWritten;
  }

  allOrNothing<T>(work: Work<T>): Promise<T> {
    return work(this.manager);
  }

  explainRefusedCommit(explanation: Explanation): void {
    this.#explanations.push(explanation);
  }

  /** Returns the result of `work`. It commits if `isSuccess` accepts that, and else rolls back. */
  async run<T>(work: () => Promise<T>, isSuccess: (result: T) => boolean): Promise<T> {
    const connection = this.#connection;
    let isOpen = false;
    try {
      await connection.begin(0);
      isOpen = true;
      const result = await work();
      if (!isSuccess(result)) return result;
      await connection.checkHealth();
      try {
        await connection.commit(0);
      } catch (error) {
        throw explained(error, this.#explanations);
      }
      return result;
    } finally {
      const { isTransactionActive, isReleased } = connection.runner;
      if (isOpen && isTransactionActive && !isReleased) {
        await connection.rollBack(0).catch(this.report);
      }
      await connection.release();
    }
  }
}
