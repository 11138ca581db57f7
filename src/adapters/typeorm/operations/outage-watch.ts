import type { Socket } from 'node:net';
import type { DataSource } from 'typeorm';
import type { Database } from '../database';
import { isOutage, markAsOutage } from './outage-errors';
import { type Line, type ServerPool, serverPoolOf } from './server-pools';

/** The patience in ticks. A busy event loop delays ticks, and so is never taken for an outage. */
const TICKS = 12;
const SUSPECT_AFTER = 4;
const LOSS_REMEMBERED = 60_000;

const watches = new WeakMap<DataSource, OutageWatch>();

/** Watches a database server's connections. Done once, however many apps share the data source. */
export function watchForOutages(database: Database, seconds: number): OutageWatch | undefined {
  if (!database.isPresent) return undefined;
  const { dataSource, dialect } = database;
  const pool = watches.has(dataSource) ? undefined : serverPoolOf(dataSource, dialect);
  if (pool) watches.set(dataSource, new OutageWatch(dataSource, pool, seconds));
  return watches.get(dataSource);
}

/**
 * Fails the queries of a server that has gone silent, for which the drivers would wait for ever.
 * A time limit would also fail slow queries. So when a connection has been quiet for a while, a
 * new one asks the server whether it is there, and still working on that query.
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

  /** Whether `error` comes of the database being out of reach. */
  explains(error: Error): boolean {
    // On PostgreSQL, TypeORM releases a runner whose connection is lost, and keeps no reason.
    const wasReleased = /^QueryRunner(Provider)?AlreadyReleasedError$/.test(error.name);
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
    const suspects = this.pool.lines().filter((line) => this.#countQuiet(line) >= SUSPECT_AFTER);
    if (this.#probe) {
      if (now - this.#probe.startedAt >= TICKS - SUSPECT_AFTER) this.#probe.giveUp();
    } else if (suspects.length > 0 && now >= this.#nextProbeAt) {
      // A watch that cannot look must not take the process down; the drivers' own errors remain.
      this.#investigate(suspects).catch(() => undefined);
    }
  }

  /** For how many ticks the line has waited for the server without a byte from it. */
  #countQuiet({ socket, state }: Line): number {
    const bytes = socket.bytesRead;
    const known = this.#quiet.get(socket);
    if (bytes > (known?.bytes ?? 0)) this.#heardAt = this.#ticks;
    const isWaiting = (state === 'opening' || state === 'awaiting-reply') && !socket.isPaused();
    if (isWaiting && known?.bytes === bytes) return ++known.ticks;
    this.#quiet.set(socket, { bytes, ticks: 0, strikes: 0 });
    return 0;
  }

  async #investigate(suspects: readonly Line[]): Promise<void> {
    const startedAt = this.#ticks;
    const probe = this.pool.probe();
    const timeUp = new Promise<undefined>((resolve) => {
      this.#probe = { startedAt, giveUp: () => resolve(undefined) };
    });
    try {
      const opened = probe.opened.then(() => 'open', refusalOf);
      const outcome = await Promise.race([opened, timeUp]);
      if (outcome === 'open') {
        this.#dropForgotten(suspects, await Promise.race([probe.busyIds(), timeUp]));
      } else if (outcome !== 'turned-away' && this.#heardAt <= startedAt) {
        this.#dropAll();
      }
    } finally {
      this.#probe = undefined;
      this.#nextProbeAt = this.#ticks + SUSPECT_AFTER;
      probe.close();
    }
  }

  /** The server is there, but a firewall or a failover may have dropped the older connections. */
  #dropForgotten(suspects: readonly Line[], busyIds: Set<number> | undefined): void {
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
    const free = this.pool.lines().filter(({ state }) => state === 'free');
    for (const { socket } of [...free, ...forgotten]) socket.destroy(this.#silence());
  }

  #dropAll(): void {
    for (const reject of this.#waiting) reject(this.#silence());
    this.#waiting.clear();
    for (const { socket } of this.pool.lines()) socket.destroy(this.#silence());
  }

  #silence(): Error {
    return markAsOutage(new Error('The database has stopped answering.'));
  }
}

/** A server that says no, for instance because it has too many connections, is still there. */
function refusalOf(error: object): string {
  return 'severity' in error || 'sqlState' in error ? 'turned-away' : 'unreachable';
}
