import type { DataSource, QueryRunner } from 'typeorm';
import { withDirectStatements } from '../../../../shortcuts/typeorm/direct-statements';
import type { TransactionContext } from '../current-transaction';
import { ConnectionLock } from './connection-lock';
import {
  isBusy,
  timeoutOf,
  RESTART,
  shortenBlockingWaits,
  whenUnlocked,
} from './native-connection';
import { type RunnerClass, SqliteReader, type SqliteRunner } from './reader';

/**
 * TypeORM gives every caller the same runner on SQLite's one connection, so a query lands in
 * whichever transaction is open. This gives each caller a runner of its own, as a pool would. The
 * runners share the connection through a `ConnectionLock`.
 */
export function isolateCallers(dataSource: DataSource, context: TransactionContext): void {
  const { driver } = dataSource;
  const sharedRunner = driver.createQueryRunner.bind(driver, 'master') as () => unknown;
  const Base = (sharedRunner() as object).constructor as RunnerClass;
  const reader = new SqliteReader(driver, Base);
  const Runner = lockingRunner(withDirectStatements(Base, dataSource), dataSource, context, reader);
  let known: SqliteRunner | undefined;

  driver.createQueryRunner = () => {
    // The shared runner lasts as long as the connection, and keeps its prepared statements.
    const shared = sharedRunner() as SqliteRunner;
    if (shared !== known && dataSource.isInitialized) {
      shortenBlockingWaits(dataSource);
      known = shared;
    }
    const runner = new Runner(driver);
    runner.stmtCache = shared.stmtCache;
    return runner as unknown as QueryRunner;
  };

  const disconnect = driver.disconnect.bind(driver);
  driver.disconnect = () => reader.close().finally(disconnect);
}

function lockingRunner(
  Base: RunnerClass,
  dataSource: DataSource,
  context: TransactionContext,
  reader: SqliteReader,
): RunnerClass {
  const timeout = timeoutOf(dataSource);
  const lock = new ConnectionLock(timeout);

  return class LockingRunner extends Base {
    #hasLock = false;
    #hasRolledBack = false;

    override query(sql: string, parameters?: unknown, structured?: boolean): Promise<unknown> {
      if (this.#hasLock) {
        if (sql === 'COMMIT') return this.#commit();
        if (sql === 'ROLLBACK') return this.#rollBack();
        if (sql === RESTART) return this.#restart();
      } else if (this.isTransactionActive && sql === 'BEGIN TRANSACTION') {
        return this.#begin();
      } else if (!lock.isFree && !this.#isInsideTransaction()) {
        const queued = (): Promise<unknown> =>
          lock.awaitStatement().then(() => this.#run(sql, parameters, structured));
        if (!reader.accepts(sql)) return queued();
        return reader.read(this, sql, parameters, structured).catch(queued);
      }
      lock.startStatement();
      return this.#run(sql, parameters, structured);
    }

    override async release(): Promise<void> {
      if (this.#hasLock) {
        this.isTransactionActive = false;
        this.transactionDepth = 0;
        await this.#rollBack();
      }
      // Any remaining work must not continue outside its transaction.
      if (this.#hasRolledBack) this.isReleased = true;
      return super.release();
    }

    /** Whether the caller is inside the open transaction, but uses a runner from before it. */
    #isInsideTransaction(): boolean {
      const runner: object | undefined = context.frame?.runner;
      return runner !== undefined && #hasLock in runner && runner.#hasLock;
    }

    async #run(sql: string, parameters: unknown, structured?: boolean): Promise<unknown> {
      try {
        return await super.query(sql, parameters, structured);
      } catch (error) {
        if (this.#hasLock || !isBusy(error)) throw error;
        return await whenUnlocked(timeout, () => super.query(sql, parameters, structured));
      } finally {
        lock.endStatement();
      }
    }

    async #begin(): Promise<unknown> {
      try {
        await lock.awaitTransaction();
        this.#hasLock = true;
        // A transaction that starts as a reader could not wait for another process in order to
        // write.
        return await whenUnlocked(timeout, () => super.query('BEGIN IMMEDIATE'));
      } catch (error) {
        this.isTransactionActive = false;
        this.#unlock();
        throw error;
      }
    }

    /** Keeps the lock, so that nothing else in this process writes in between. */
    async #restart(): Promise<unknown> {
      await super.query('ROLLBACK');
      return whenUnlocked(timeout, () => super.query('BEGIN IMMEDIATE'));
    }

    async #commit(): Promise<unknown> {
      const result = await whenUnlocked(timeout, () => super.query('COMMIT'));
      this.#unlock();
      return result;
    }

    async #rollBack(): Promise<unknown> {
      this.#hasRolledBack = true;
      try {
        return await super.query('ROLLBACK');
      } catch (error) {
        if (!String(error).includes('no transaction is active')) throw error;
        return undefined;
      } finally {
        this.#unlock();
      }
    }

    #unlock(): void {
      if (!this.#hasLock) return;
      this.#hasLock = false;
      lock.endTransaction();
    }
  };
}
