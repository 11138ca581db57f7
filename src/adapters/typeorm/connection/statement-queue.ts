import { setImmediate } from 'node:timers';
import type { RequestConnection } from './request-connection';

/** An open savepoint that a statement has to wait for. */
export interface Blocker {
  /** How many milliseconds the connection may be idle before `stopBlocking` is called. */
  readonly timeout: number;
  stopBlocking(): void;
}

interface Job {
  readonly isAlone: boolean;
  readonly blocker: () => Blocker | undefined;
  readonly start: () => Promise<void>;
}

/**
 * Decides when each statement of a request goes to its connection. If a blocker leaves the
 * connection idle, it may itself be waiting for a queued statement. A timeout ends that deadlock.
 */
export class StatementQueue {
  readonly #jobs = new Set<Job>();
  #isServing = false;
  #isTaken = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly connection: RequestConnection) {}

  /** Runs `work` alongside other statements, as soon as nothing blocks it. */
  run<T>(blocker: Job['blocker'], work: () => Promise<T>): Promise<T> {
    return this.#isTaken || blocker() ? this.#add(false, blocker, work) : work();
  }

  /** Runs `work` once the connection is idle, so that it never interrupts a `save()`. */
  runAlone<T>(blocker: Job['blocker'], work: () => Promise<T>): Promise<T> {
    return this.#add(true, blocker, work);
  }

  #add<T>(isAlone: boolean, blocker: Job['blocker'], work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#jobs.add({ isAlone, blocker, start: () => work().then(resolve, reject) });
      void this.#serve();
    });
  }

  async #serve(): Promise<void> {
    if (this.#isServing) return;
    this.#isServing = true;
    clearTimeout(this.#timer);
    while (this.#nextAlone()) {
      if (!this.connection.isIdle) await this.connection.drain();
      await this.#pause();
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

  /**
   * Lets work that is between two statements send the next. The app's own gets a whole turn of the
   * event loop. Without that turn, a save on better-sqlite3 ends before another request can wait.
   */
  #pause(): Promise<void> {
    return new Promise((resolve) => {
      const resume = (): unknown =>
        this.connection.hasOthersWork ? setImmediate(resolve) : resolve();
      process.nextTick(resume);
    });
  }

  /** Starts the statements that may go now, and returns the first job that could then run alone. */
  #nextAlone(): Job | undefined {
    let next: Job | undefined;
    for (const job of this.#jobs) {
      if ((job.isAlone && next) || job.blocker()) continue;
      if (job.isAlone) next = job;
      else if (this.#jobs.delete(job)) void job.start();
    }
    return next;
  }

  #watchForStall(): void {
    const [first] = this.#jobs;
    const blocker = first?.blocker();
    if (!blocker) return;
    const { connection } = this;
    connection.bufferStreams();
    const quietFor = connection.isIdle ? performance.now() - connection.activeAt : 0;
    const { activeAt } = connection;
    const check = (): void => {
      if (connection.isIdle && connection.activeAt === activeAt) blocker.stopBlocking();
      void this.#serve();
    };
    this.#timer = setTimeout(check, Math.max(0, blocker.timeout - quietFor));
  }
}
