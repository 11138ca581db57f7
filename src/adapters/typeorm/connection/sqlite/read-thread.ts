import { createRequire } from 'node:module';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import type { DataSource, ObjectLiteral, QueryRunner } from 'typeorm';
import { attempt } from '../../../../language/attempt';
import { cached } from '../../../../language/cached';
import type { Builder } from '../../types';

/** How long a thread waits for more work before it ends. */
const IDLE_MS = 10_000;
/** With more than one, a slow search does not hold up every other large list. */
const MOST_THREADS = 3;

/**
 * The thread's code, as text so that it survives bundling. It has the file open only while it reads.
 * Integers past 2^53 are given as text, as they are everywhere else.
 */
const THREAD = `
const { parentPort, workerData } = require('node:worker_threads');
const Database = require(workerData.library);
const exact = (value) =>
  typeof value !== 'bigint' ? value : Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
parentPort.on('message', ({ sql, parameters }) => {
  let connection, rows;
  try {
    connection = new Database(workerData.file, { readonly: !sql.startsWith('PRAGMA wal_checkpoint') });
    rows = connection.prepare(sql).safeIntegers().all(parameters);
    for (const row of rows) for (const name in row) row[name] = exact(row[name]);
  } catch {
    rows = undefined;
  } finally {
    connection?.close();
  }
  parentPort.postMessage(rows);
});
`;

type Rows = ObjectLiteral[] | undefined;

/** Runs selects on a SQLite file in a thread, because better-sqlite3 blocks the one that calls it. */
class ReadThread {
  #running: { readonly worker: Worker; readonly waiting: ((rows: Rows) => void)[] } | undefined;
  #idle: NodeJS.Timeout | undefined;

  constructor(private readonly workerData: { library: string; file: string }) {}

  get backlog(): number {
    return this.#running?.waiting.length ?? 0;
  }

  /** The rows, or `undefined` if the thread could not read them. */
  read(sql: string, parameters: readonly unknown[]): Promise<Rows> {
    return new Promise<Rows>((resolve) => {
      const { worker, waiting } = (this.#running ??= this.#start());
      worker.postMessage({ sql, parameters });
      waiting.push(resolve);
      worker.ref();
      clearTimeout(this.#idle);
    }).catch(() => undefined);
  }

  #start(): { worker: Worker; waiting: ((rows: Rows) => void)[] } {
    const worker = new Worker(THREAD, { eval: true, workerData: this.workerData, execArgv: [] });
    const waiting: ((rows: Rows) => void)[] = [];
    const end = (): void => {
      if (this.#running?.worker === worker) this.#running = undefined;
      for (const resolve of waiting.splice(0)) resolve(undefined);
      void worker.terminate();
    };
    worker.on('error', end).on('exit', end);
    worker.on('message', (rows: Rows) => {
      waiting.shift()?.(rows);
      if (waiting.length > 0) return;
      worker.unref();
      this.#idle = setTimeout(end, IDLE_MS).unref();
    });
    return { worker, waiting };
  }
}

const pools = new WeakMap<object, readonly ReadThread[]>();

function threadsOf(dataSource: DataSource): readonly ReadThread[] {
  return cached(pools, dataSource.driver, () => threadsFor(dataSource));
}

/** Returns a function that has a thread copy the WAL into the file, if a thread can open that. */
export function checkpointInThread(dataSource: DataSource): (() => Promise<unknown>) | undefined {
  const thread = threadsOf(dataSource).at(-1);
  return thread && (() => thread.read('PRAGMA wal_checkpoint(PASSIVE)', []));
}

/** Has the selects of `builder`, and of its clones, run in a thread wherever that is possible. */
export function readInThread(builder: Builder): void {
  const dataSource = builder.connection;
  const threads = threadsOf(dataSource);
  const isWatched = dataSource.subscribers.some((s) => 'beforeQuery' in s || 'afterQuery' in s);
  // A transaction has to see its own writes, which another connection would not.
  const isBound = Reflect.get(builder, 'queryRunner') !== undefined;
  if (threads.length === 0 || isWatched || isBound) return;
  const runner = dataSource.createQueryRunner();
  if (runner.isTransactionActive) return void runner.release();

  const own = runner.query.bind(runner) as (...query: unknown[]) => Promise<unknown>;
  const query = async (sql: string, given: unknown[] = [], structured?: true): Promise<unknown> => {
    const parameters = given.map((each) => (typeof each === 'boolean' ? Number(each) : each));
    const thread = threads.reduce((best, each) => (each.backlog < best.backlog ? each : best));
    const records = await thread.read(sql, parameters);
    // The app's connection may have a function that the thread lacks, or else reports the error.
    if (!records) return own(sql, given, structured);
    dataSource.logger.logQuery(sql, parameters, runner);
    records.forEach(restoreBuffers);
    return structured ? { records, raw: records } : records;
  };
  builder.setQueryRunner(Object.assign(runner, { query: query as QueryRunner['query'] }));
}

function restoreBuffers(row: ObjectLiteral): void {
  for (const name in row) {
    const value: unknown = row[name];
    if (ArrayBuffer.isView(value)) row[name] = Buffer.from(value as Uint8Array);
  }
}

/** None of them starts until it has work. */
function threadsFor({ options, driver }: DataSource): ReadThread[] {
  const { databaseConnection, sqlite } = driver as {
    databaseConnection?: { name: string; memory: boolean };
    sqlite?: unknown;
  };
  if (options.type !== 'better-sqlite3' || options.nativeBinding) return [];
  if (!databaseConnection || databaseConnection.memory) return [];
  // It must be the driver's own copy: two copies of SQLite in one process undo each other's locks.
  for (const from of [() => __filename, () => path.resolve('package.json')]) {
    const library = attempt(() => {
      const load = createRequire(from());
      return load('better-sqlite3') === sqlite && load.resolve('better-sqlite3');
    });
    if (!library) continue;
    const file = path.resolve(databaseConnection.name);
    return Array.from({ length: MOST_THREADS }, () => new ReadThread({ library, file }));
  }
  return [];
}
