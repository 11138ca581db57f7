import type { EntityManager, QueryRunner } from 'typeorm';
import type { Database } from '../database';
import { type Callback, callbackKeepers, runCallbacks } from './after-commit';
import type { Broadcaster, Work } from './current-transaction';
import { redirectTransactions } from './join-transactions';
import { JoinedRunner, type Shared } from './joined-runner';
import { RequestConnection } from './request-connection';
import { type Level, Savepoints } from './savepoints';

/** Gives the error to throw in place of the database's, if it knows the cause. */
type Explanation = (error: unknown) => Error | undefined;

/** One request's transaction. It has its manager at once, and a connection only during `run`. */
export class Transaction {
  /** Works as the data source's own before `run` and after a commit, and not after a rollback. */
  readonly manager: EntityManager;
  readonly #explanations: Explanation[] = [];
  readonly #callbacks: { readonly callback: Callback; readonly level: Level }[] = [];
  #savepoints: Savepoints | undefined;
  /** The runner of `manager`, from the moment that the transaction has begun. */
  #joined: JoinedRunner | undefined;
  #isDoomed = false;

  constructor(
    private readonly database: Database,
    private readonly report: (error: unknown) => void,
  ) {
    const { dataSource } = database;
    this.manager = dataSource.createEntityManager();
    redirectTransactions(this.manager, (work, _, repeat) => repeat(dataSource.manager, work));
  }

  get isDoomed(): boolean {
    return this.#isDoomed;
  }

  /** Whether it is open, has sent nothing that may have written, and holds every lock it took. */
  get isUntouched(): boolean {
    if (!this.#joined || !this.#savepoints || this.#savepoints.isEnding) return false;
    const { hasWritten, hasRestarted } = this.#savepoints.connection;
    return !hasWritten && !hasRestarted;
  }

  /** Undoes the writes of `work` if it throws. That needs no savepoint while nothing is to be kept. */
  allOrNothing<T>(work: Work<T>): Promise<T> {
    return this.#joined?.transaction(work, 'optional') ?? this.manager.transaction(work);
  }

  /** Has `run` roll back even though its work ends well. */
  doom(): void {
    this.#isDoomed = true;
  }

  /** For a write that a deferred constraint may yet refuse. */
  explainRefusedCommit(explanation: Explanation): void {
    this.#explanations.push(explanation);
  }

  /** Commits what `work` does, unless it throws or the transaction is doomed. */
  async run(work: () => Promise<void>): Promise<void> {
    if (this.#savepoints) throw new Error('Middleware ran an atomic route twice in one request.');
    const connection = new RequestConnection(this.database);
    const savepoints = (this.#savepoints = new Savepoints(connection, {
      lend: (level) => new JoinedRunner(shared, level).runner,
      nest: (level, nested, repeat) =>
        new JoinedRunner(shared, level).transaction(nested, 'callback', repeat),
    }));
    let markEnded!: () => void;
    const shared: Shared = {
      dataSource: this.database.dataSource,
      savepoints,
      ended: new Promise((resolve) => (markEnded = resolve)),
      isRolledBack: false,
    };
    const events = (shared.broadcaster = broadcasterFor(shared));
    callbackKeepers.set(connection.runner, (callback) =>
      this.#callbacks.push({ callback, level: savepoints.innermost() }),
    );

    let isCommitted = false;
    try {
      await savepoints.root.run(async () => {
        try {
          await events.broadcast('BeforeTransactionStart');
          await connection.begin(0);
          this.#joined = new JoinedRunner(shared, savepoints.root);
          this.#joined.adopt(this.manager);
          await events.broadcast('AfterTransactionStart');
          await work();
          if (this.#isDoomed) return;
          await this.#commit(savepoints, events);
          isCommitted = true;
        } finally {
          if (!isCommitted) await this.#rollBack(savepoints, events);
        }
      });
    } finally {
      shared.isRolledBack = !isCommitted;
      savepoints.close();
      await connection.release().finally(markEnded);
      // What follows takes connections of its own, and can no longer change the outcome.
      if (this.#joined) {
        const event = isCommitted ? 'AfterTransactionCommit' : 'AfterTransactionRollback';
        const kept = this.#callbacks.filter(({ level }) => isCommitted && !level.isUndone);
        const callbacks = kept.map(({ callback }) => callback);
        await runCallbacks([() => events.broadcast(event), ...callbacks], this.report);
      }
    }
  }

  async #commit(savepoints: Savepoints, events: Broadcaster): Promise<void> {
    const explain = (error: unknown): never => {
      throw this.#explanations.map((explanation) => explanation(error)).find(Boolean) ?? error;
    };
    if (this.database.dataSource.subscribers.length > 0) {
      await savepoints.settle();
      await events.broadcast('BeforeTransactionCommit').catch(explain);
    }
    await savepoints.settle(() => {
      savepoints.isEnding = true;
      return savepoints.connection.commit(0).catch(explain);
    });
  }

  async #rollBack(savepoints: Savepoints, events: Broadcaster): Promise<void> {
    const { connection } = savepoints;
    if (this.#joined) await events.broadcast('BeforeTransactionRollback').catch(this.report);
    await savepoints.stop();
    const { isTransactionActive, isReleased } = connection.runner;
    if (!this.#joined || !isTransactionActive || isReleased) return;
    await connection.rollBack(0).catch(this.report);
  }
}

function broadcasterFor(shared: Shared): Broadcaster {
  const { connection, root } = shared.savepoints;
  const Class = connection.runner.broadcaster.constructor as new (
    runner: QueryRunner,
  ) => Broadcaster;
  return new Class(new JoinedRunner(shared, root, true).runner);
}
