// How the files in this folder fit together:
//
// - Transaction, below, begins and ends the transaction of an atomic route.
// - JoinedRunner is the query runner that the route's code gets. Its transactions are savepoints.
//   runner-overlay.ts makes that runner out of the connection's own.
// - Savepoints tracks which are open, and StatementQueue holds back statements from outside them.
// - RequestConnection sends the statements, and notices when the database has rolled back.
// - current-transaction.ts records which transaction the running code is inside, and
//   join-transactions.ts patches the data source so that direct calls join that one.
// - plain-transactions.ts follows transactions outside atomic routes, for `afterCommit()`.
// - sqlite/ lets callers share SQLite's single connection as if it were a pool.

import type { EntityManager, QueryRunner } from 'typeorm';
import type { Database } from '../database';
import { callbackCollectors, runCallbacks, type Waiting } from './after-commit';
import type { Broadcaster, Work } from './current-transaction';
import { redirectTransactions } from './join-transactions';
import { JoinedRunner, type RequestState } from './joined-runner';
import { RequestConnection } from './request-connection';
import { type Level, Savepoints } from './savepoints';

/** Returns a better error to throw than the database's, if it recognises the cause. */
export type Explanation = (error: unknown) => Error | undefined;

/** What the steps of an atomic route ask of its transaction. */
export type RouteTransaction = Pick<
  Transaction,
  'manager' | 'isUntouched' | 'allOrNothing' | 'explainRefusedCommit'
>;

/** The error to throw for a commit that the database has refused with `error`. */
export function explained(error: unknown, explanations: readonly Explanation[]): unknown {
  return explanations.map((explanation) => explanation(error)).find(Boolean) ?? error;
}

/** Tells the subscribers, if there are any. */
type Tell = (
  event: `${'Before' | 'After'}Transaction${'Start' | 'Commit' | 'Rollback'}`,
) => Promise<void> | undefined;

/** One request's transaction. `manager` exists at once, but has a connection only during `run`. */
export class Transaction {
  #manager: EntityManager | undefined;
  readonly #explanations: Explanation[] = [];
  readonly #callbacks: (Waiting & { readonly level: Level })[] = [];
  #savepoints: Savepoints | undefined;
  /** The runner of `manager`, from the moment that the transaction has begun. */
  #joined: JoinedRunner | undefined;
  #isDoomed = false;
  /** Whether a COMMIT has been sent, and no ROLLBACK has shown that it failed. */
  #mayHaveCommitted = false;

  constructor(
    private readonly database: Database,
    private readonly report: (error: unknown) => void,
  ) {}

  /** An ordinary manager before `run` and after a commit. After a rollback, its queries fail. */
  get manager(): EntityManager {
    if (this.#manager) return this.#manager;
    const { dataSource } = this.database;
    const manager = dataSource.createEntityManager();
    redirectTransactions(manager, (work, _, repeat) => repeat(dataSource.manager, work));
    return (this.#manager = manager);
  }

  get isDoomed(): boolean {
    return this.#isDoomed;
  }

  /** Whether it is open, has written nothing, and still holds every lock that it took. */
  get isUntouched(): boolean {
    if (!this.#joined || !this.#savepoints || this.#savepoints.isEnding) return false;
    const { hasWritten, hasRestarted } = this.#savepoints.connection;
    return !hasWritten && !hasRestarted;
  }

  /** Undoes the writes of `work` if it throws. Sends no SAVEPOINT if nothing was written before. */
  allOrNothing<T>(work: Work<T>): Promise<T> {
    return this.#joined?.transaction(work, 'optional') ?? this.manager.transaction(work);
  }

  /** Makes `run` roll back even if its work succeeds. */
  doom(): void {
    this.#isDoomed = true;
  }

  /** Registers a way to explain the error if a deferred constraint makes the commit fail. */
  explainRefusedCommit(explanation: Explanation): void {
    this.#explanations.push(explanation);
  }

  /** Commits what `work` does, unless it throws or the transaction is doomed. */
  async run(work: () => Promise<void>): Promise<void> {
    if (this.#savepoints) throw new Error('Middleware ran an atomic route twice in one request.');
    const connection = new RequestConnection(this.database);
    const savepoints = new Savepoints(connection, (level) => new JoinedRunner(state, level));
    this.#savepoints = savepoints;
    let markEnded!: () => void;
    let broadcaster: Broadcaster | undefined;
    const state: RequestState = {
      dataSource: this.database.dataSource,
      savepoints,
      ended: new Promise((resolve) => (markEnded = resolve)),
      isRolledBack: false,
      events: () => (broadcaster ??= broadcasterFor(state)),
    };
    const tell: Tell = (event) =>
      state.dataSource.subscribers.length > 0 ? state.events().broadcast(event) : undefined;
    callbackCollectors.set(connection.runner, (waiting) =>
      this.#callbacks.push({ ...waiting, level: savepoints.innermost() }),
    );

    let isCommitted = false;
    try {
      await savepoints.root.run(async () => {
        try {
          await tell('BeforeTransactionStart');
          await connection.begin(0);
          this.#joined = new JoinedRunner(state, savepoints.root);
          this.#joined.adopt(this.manager);
          await tell('AfterTransactionStart');
          await work();
          if (this.#isDoomed) return;
          await this.#commit(savepoints, tell);
          isCommitted = true;
        } finally {
          if (!isCommitted) await this.#rollBack(savepoints, tell);
        }
      });
    } finally {
      state.isRolledBack = !isCommitted;
      savepoints.close();
      callbackCollectors.delete(connection.runner);
      await connection.release().finally(markEnded);
      // Subscribers and callbacks now use other connections, and cannot change the outcome.
      if (this.#joined) {
        const event = isCommitted ? 'AfterTransactionCommit' : 'AfterTransactionRollback';
        const kept = this.#callbacks.filter(({ after, level }) =>
          after === 'commit'
            ? isCommitted && !level.isUndone
            : !this.#mayHaveCommitted || level.isUndone,
        );
        const callbacks = kept.map(({ callback }) => callback);
        await runCallbacks([() => tell(event), ...callbacks], this.report);
      }
    }
  }

  async #commit(savepoints: Savepoints, tell: Tell): Promise<void> {
    const explain = (error: unknown): never => {
      throw explained(error, this.#explanations);
    };
    if (this.database.dataSource.subscribers.length > 0) {
      await savepoints.settle();
      await tell('BeforeTransactionCommit')?.catch(explain);
    }
    await savepoints.settle(() => {
      savepoints.isEnding = this.#mayHaveCommitted = true;
      return savepoints.connection.commit(0).catch(explain);
    });
  }

  async #rollBack(savepoints: Savepoints, tell: Tell): Promise<void> {
    const { connection } = savepoints;
    if (this.#joined) await tell('BeforeTransactionRollback')?.catch(this.report);
    await savepoints.stop();
    const { isTransactionActive, isReleased } = connection.runner;
    if (!this.#joined || !isTransactionActive || isReleased) return;
    await connection.rollBack(0).then(() => (this.#mayHaveCommitted = false), this.report);
  }
}

function broadcasterFor(state: RequestState): Broadcaster {
  const { connection, root } = state.savepoints;
  const Class = connection.runner.broadcaster.constructor as new (
    runner: QueryRunner,
  ) => Broadcaster;
  return new Class(new JoinedRunner(state, root, true).runner);
}
