import type { Socket } from 'node:net';
import type { DataSource } from 'typeorm';
import type { Database } from '../database';
import { isConnectionLoss, isFromServer } from '../dialects/driver-errors';
import type { PooledConnection, ServerPool } from '../dialects/server-pools';

/** The timeout is counted in ticks. A busy event loop delays them, and so never causes one. */
const TICKS = 12;
const SUSPECT_AFTER = 4;
const LOSS_REMEMBERED = 60_000;

const watches = new WeakMap<DataSource, OutageWatch>();
/** Errors from getting a connection. By their codes alone they could be from any socket. */
const connectionFailures = new WeakSet<object>();

/** Watches a database server's connections. Done once, however many apps share the data source. */
export function watchForOutages(database: Database, seconds: number): OutageWatch | undefined {
  if (!database.isPresent) return undefined;
  const { dataSource, dialect } = database;
  const pool = watches.has(dataSource) ? undefined : dialect.pool?.(dataSource);
  if (pool) watches.set(dataSource, new OutageWatch(dataSource, pool, seconds));
  return watches.get(dataSource);
}

/**
 * Fails queries when the server has gone silent, because the drivers would wait for ever. A plain
 * timeout would also fail slow queries. Instead, when a connection has been quiet for a while, a
 * new connection checks that the server is alive and still running that query.
 */
export class OutageWatch {
  readonly #waiting = new Set<(error: Error) => void>();
  readonly #quiet = new WeakMap<Socket, { bytes: number; ticks: number; strikes: number }>();
  #timer: NodeJS.Timeout | undefined;
  #ticks = 0;
  #heardAt = 0;
  #lostAt = -Infinity;
  #probe: { readonly startedAt: number; readonly giveUp: () => void } | undefined;
  #nextProbeAt = 0;

  constructor(
    private readonly dataSource: DataSource,
    private readonly pool: ServerPool,
    private readonly seconds: number,
  ) {
    const { driver } = dataSource;
    const master = driver.obtainMasterConnection.bind(driver);
    const replica = driver.obtainSlaveConnection.bind(driver);
    driver.obtainMasterConnection = () => this.#obtain(master());
    driver.obtainSlaveConnection = () =>
      replica().catch((error: Error) => Promise.reject(markAsOutage(error)));
  }

  /** Whether `error` was caused by the database being unreachable. */
  explains(error: Error): boolean {
    // On PostgreSQL, TypeORM releases a runner whose connection is lost, and keeps no reason.
    // The error's name is that of its class, which a bundler may change.
    const wasReleased = /query runner (was )?already released/i.test(error.message);
    return wasReleased ? performance.now() - this.#lostAt < LOSS_REMEMBERED : isOutage(error);
  }

  readonly #noteLoss = (): void => void (this.#lostAt = performance.now());

  #obtain(obtaining: Promise<unknown>): Promise<unknown> {
    if (this.seconds > 0) {
      this.#timer ??= setInterval(() => this.#tick(), (this.seconds * 1000) / TICKS).unref();
    }
    return new Promise((resolve, reject) => {
      this.#waiting.add(reject);
      obtaining.then(
        (obtained) => {
          this.pool.guard(obtained, this.#noteLoss);
          if (this.#waiting.delete(reject)) resolve(obtained);
          else this.pool.release(obtained);
        },
        (error: Error) => {
          this.#waiting.delete(reject);
          reject(markAsOutage(error));
        },
      );
    });
  }

  #tick(): void {
    if (!this.dataSource.isInitialized) {
      clearInterval(this.#timer);
      this.#timer = undefined;
      return this.#probe?.giveUp();
    }
    const now = ++this.#ticks;
    const suspects = this.pool
      .connections()
      .filter((each) => this.#countQuiet(each) >= SUSPECT_AFTER);
    if (this.#probe) {
      if (now - this.#probe.startedAt >= TICKS - SUSPECT_AFTER) this.#probe.giveUp();
    } else if (suspects.length > 0 && now >= this.#nextProbeAt) {
      // A failed check must not crash the process. The drivers still report their own errors.
      this.#investigate(suspects).catch(() => undefined);
    }
  }

  /** Returns how many ticks the connection has waited without a byte from the server. */
  #countQuiet({ socket, state }: PooledConnection): number {
    const bytes = socket.bytesRead;
    const known = this.#quiet.get(socket);
    if (bytes > (known?.bytes ?? 0)) this.#heardAt = this.#ticks;
    const isWaiting = (state === 'opening' || state === 'awaiting-reply') && !socket.isPaused();
    if (isWaiting && known?.bytes === bytes) return ++known.ticks;
    this.#quiet.set(socket, { bytes, ticks: 0, strikes: 0 });
    return 0;
  }

  async #investigate(suspects: readonly PooledConnection[]): Promise<void> {
    const startedAt = this.#ticks;
    const probe = this.pool.probe();
    const timeUp = new Promise<undefined>((resolve) => {
      this.#probe = { startedAt, giveUp: () => resolve(undefined) };
    });
    try {
      // A server that refuses, for instance because it has too many connections, is still alive.
      const onError = (error: object): string => (isFromServer(error) ? 'refused' : 'unreachable');
      const opened = probe.opened.then(() => 'open', onError);
      const outcome = await Promise.race([opened, timeUp]);
      if (outcome === 'open') {
        this.#dropForgotten(suspects, await Promise.race([probe.busyIds(), timeUp]));
      } else if (outcome !== 'refused' && this.#heardAt <= startedAt) {
        this.#dropAll();
      }
    } finally {
      this.#probe = undefined;
      this.#nextProbeAt = this.#ticks + SUSPECT_AFTER;
      probe.close();
    }
  }

  /** The server is there, but a firewall or a failover may have dropped the older connections. */
  #dropForgotten(suspects: readonly PooledConnection[], busyIds: Set<number> | undefined): void {
    const forgotten = suspects.filter(({ socket, id, state }) => {
      const quiet = this.#quiet.get(socket);
      if (!quiet || quiet.ticks < SUSPECT_AFTER || quiet.bytes !== socket.bytesRead) return false;
      if (state === 'opening') return quiet.ticks >= TICKS;
      const isUnknown = busyIds?.has(id ?? 0) === false && socket.writableLength === 0;
      // Twice, as the reply may have been on its way the first time.
      quiet.strikes = isUnknown ? quiet.strikes + 1 : 0;
      return quiet.strikes >= 2;
    });
    if (forgotten.length === 0) return;
    const free = this.pool.connections().filter(({ state }) => state === 'free');
    for (const { socket } of [...free, ...forgotten]) socket.destroy(this.#silence());
  }

  #dropAll(): void {
    for (const reject of this.#waiting) reject(this.#silence());
    this.#waiting.clear();
    for (const { socket } of this.pool.connections()) socket.destroy(this.#silence());
  }

  #silence(): Error {
    return markAsOutage(new Error('The database has stopped answering.'));
  }
}

function markAsOutage<T>(error: T): T {
  if (typeof error === 'object' && error !== null) connectionFailures.add(error);
  return error;
}

/** Whether `error`, or one of its causes, says that the database could not be reached. */
function isOutage(error: unknown, depth = 0): boolean {
  if (typeof error !== 'object' || error === null || depth > 5) return false;
  if (connectionFailures.has(error)) return true;
  const { driverError, cause } = error as { driverError?: object; cause?: unknown };
  if (!driverError) return isOutage(cause, depth + 1);
  return connectionFailures.has(driverError) || isConnectionLoss(driverError);
}
