import type { DataSource, QueryRunner } from 'typeorm';
import { HttpError } from '../../../responses/http-error';
import type { Ambient } from './current-transaction';
import {
  isBusy,
  patienceOf,
  RESTART,
  shortenBlockingWaits,
  whenUnlocked,
} from './sqlite-connection';
import { Turns } from './sqlite-queue';
import { type RunnerClass, SqliteReader, type SqliteRunner } from './sqlite-reader';

/**
 * TypeORM hands every caller the same runner on SQLite's one connection, so each falls into
 * whatever transaction is open. From here on each caller gets a runner of its own, as with a pool,
 * and the runners take turns.
 */
export function isolateSqlite(dataSource: DataSource, ambient: Ambient): void {
  const { driver } = dataSource;
  const sharedRunner = driver.createQueryRunner.bind(driver, 'master') as () => unknown;
  const Base = (sharedRunner() as object).constructor as RunnerClass;
  const reader = new SqliteReader(driver, Base);
  const Runner = takingTurns(Base, dataSource, ambient, reader);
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

function takingTurns(
  Base: RunnerClass,
  dataSource: DataSource,
  ambient: Ambient,
  reader: SqliteReader,
): RunnerClass {
  const patience = patienceOf(dataSource);
  const turns = new Turns(patience, () => stalled(patience));

  return class TurnTakingRunner extends Base {
    #hasTurn = false;
    #hasRolledBack = false;

    override query(sql: string, parameters?: unknown, structured?: boolean): Promise<unknown> {
      if (this.#hasTurn) {
        if (sql === 'COMMIT') return this.#commit();
        if (sql === 'ROLLBACK') return this.#rollBack();
        if (sql === RESTART) return this.#restart();
      } else if (this.isTransactionActive && sql === 'BEGIN TRANSACTION') {
        return this.#begin();
      } else if (!turns.isFree && !this.#isInsideTurn()) {
        const inTurn = (): Promise<unknown> =>
          turns.awaitStatement().then(() => this.#run(sql, parameters, structured));
        if (!reader.accepts(sql)) return inTurn();
        return reader.read(this, sql, parameters, structured).catch(inTurn);
      }
      turns.startStatement();
      return this.#run(sql, parameters, structured);
    }

    override async release(): Promise<void> {
      if (this.#hasTurn) {
        this.isTransactionActive = false;
        this.transactionDepth = 0;
        await this.#rollBack();
      }
      // What is left of the work that failed must not go on outside its transaction.
      if (this.#hasRolledBack) this.isReleased = true;
      return super.release();
    }

    /** Whether this is an older runner that the code inside the open transaction is using. */
    #isInsideTurn(): boolean {
      const runner: object | undefined = ambient.frame?.runner;
      return runner !== undefined && #hasTurn in runner && runner.#hasTurn;
    }

    async #run(sql: string, parameters: unknown, structured?: boolean): Promise<unknown> {
      try {
        return await super.query(sql, parameters, structured);
      } catch (error) {
        if (this.#hasTurn || !isBusy(error)) throw error;
        return await whenUnlocked(patience, () => super.query(sql, parameters, structured));
      } finally {
        turns.endStatement();
      }
    }

    async #begin(): Promise<unknown> {
      try {
        await turns.awaitTransaction();
        this.#hasTurn = true;
        // One that starts as a reader cannot wait for another process when it comes to write.
        return await whenUnlocked(patience, () => super.query('BEGIN IMMEDIATE'));
      } catch (error) {
        this.isTransactionActive = false;
        this.#endTurn();
        throw error;
      }
    }

    /** Keeps the turn, so that nothing else in this process writes in between. */
    async #restart(): Promise<unknown> {
      await super.query('ROLLBACK');
      return whenUnlocked(patience, () => super.query('BEGIN IMMEDIATE'));
    }

    async #commit(): Promise<unknown> {
      const result = await whenUnlocked(patience, () => super.query('COMMIT'));
      this.#endTurn();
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
        this.#endTurn();
      }
    }

    #endTurn(): void {
      if (!this.#hasTurn) return;
      this.#hasTurn = false;
      turns.endTransaction();
    }
  };
}

function stalled(patience: number): Error {
  return new HttpError(
    503,
    `One transaction has kept SQLite's only connection for ${patience} ms. Look for one that is ` +
      'never ended, or that waits for a query outside itself: after startTransaction(), use ' +
      "that query runner's manager.",
  );
}
