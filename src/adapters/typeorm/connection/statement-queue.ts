import { setImmediate as nextTurn } from 'node:timers/promises';
import type { RequestConnection } from './request-connection';

/** What a statement may have to wait for. */
export interface Obstacle {
  /** For how many milliseconds the connection may be idle before the waiting ends. */
  readonly patience: number;
  giveWay(): void;
}

interface Job {
  readonly isAlone: boolean;
  readonly obstacle: () => Obstacle | undefined;
  readonly start: () => Promise<void>;
}

/**
 * Decides when each statement of a request goes to its connection. An obstacle that leaves the
 * connection idle may itself be waiting for a statement in the queue, so in the end it gives way.
 */
export class StatementQueue {
  readonly #jobs = new Set<Job>();
  #isServing = false;
  #isTaken = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly connection: RequestConnection) {}

  /** Runs `work` beside other statements, as soon as nothing is in its way. */
  run<T>(obstacle: Job['obstacle'], work: () => Promise<T>): Promise<T> {
    return this.#isTaken || obstacle() ? this.#add(false, obstacle, work) : work();
  }

  /** Runs `work` when the connection has come to rest, so that it cuts no `save()` in two. */
  runAlone<T>(obstacle: Job['obstacle'], work: () => Promise<T>): Promise<T> {
    return this.#add(true, obstacle, work);
  }

  #add<T>(isAlone: boolean, obstacle: Job['obstacle'], work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#jobs.add({ isAlone, obstacle, start: () => work().then(resolve, reject) });
      void this.#serve();
    });
  }

  async #serve(): Promise<void> {
    if (this.#isServing) return;
    this.#isServing = true;
    clearTimeout(this.#timer);
    while (this.#nextAlone()) {
      await this.connection.drain();
      await nextTurn();
      const job = this.#nextAlone();
      if (!job || !this.connection.isIdle) continue;
      this.#jobs.delete(job);
      this.#isTaken = true;
      await job.start();
      this.#isTaken = false;
      this.connection.activeAt = performance.now();
    }
    this.#isServing = false;
    this.#watchForStall();
  }

  /** Starts the statements that may go now, and returns the first job that could then run alone. */
  #nextAlone(): Job | undefined {
    let next: Job | undefined;
    for (const job of this.#jobs) {
      if ((job.isAlone && next) || job.obstacle()) continue;
      if (job.isAlone) next = job;
      else if (this.#jobs.delete(job)) void job.start();
    }
    return next;
  }

  #watchForStall(): void {
    const [first] = this.#jobs;
    const obstacle = first?.obstacle();
    if (!obstacle) return;
    const { connection } = this;
    connection.bufferStreams();
    const quietFor = connection.isIdle ? performance.now() - connection.activeAt : 0;
    const { activeAt } = connection;
    const check = (): void => {
      if (connection.isIdle && connection.activeAt === activeAt) obstacle.giveWay();
      void this.#serve();
    };
    this.#timer = setTimeout(check, Math.max(0, obstacle.patience - quietFor));
  }
}
