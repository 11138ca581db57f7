import { HttpError } from '../../../../responses/http-error';

interface Waiter {
  readonly isExclusive: boolean;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

/**
 * A read-write lock on one connection: any number of single statements, or one transaction. Waiters
 * are served in order, and all fail if the queue has not moved for `timeout` ms.
 */
export class ConnectionLock {
  #statements = 0;
  #isTaken = false;
  #waiting: Waiter[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly timeout: number) {}

  /** Whether a statement could start now without overtaking a waiter. */
  get isFree(): boolean {
    return !this.#isTaken && this.#waiting.length === 0;
  }

  /** Records a statement that did not have to wait. No transaction starts until it ends. */
  startStatement(): void {
    this.#statements++;
  }

  awaitStatement(): Promise<void> {
    return this.#wait(false);
  }

  endStatement(): void {
    if (--this.#statements === 0) this.#advance();
  }

  awaitTransaction(): Promise<void> {
    return this.#wait(true);
  }

  endTransaction(): void {
    this.#isTaken = false;
    this.#advance();
  }

  #wait(isExclusive: boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ isExclusive, resolve, reject });
      this.#advance();
    });
  }

  #advance(): void {
    for (let next; !this.#isTaken && (next = this.#waiting[0]);) {
      if (next.isExclusive && this.#statements > 0) break;
      if (next.isExclusive) this.#isTaken = true;
      else this.#statements++;
      this.#waiting.shift();
      clearTimeout(this.#timer);
      this.#timer = undefined;
      next.resolve();
    }
    if (this.#waiting.length > 0) this.#timer ??= setTimeout(() => this.#giveUp(), this.timeout);
  }

  #giveUp(): void {
    this.#timer = undefined;
    const message =
      `One transaction has kept SQLite's only connection for ${this.timeout} ms. Look for one ` +
      'that is never ended, or that waits for a query outside itself: after startTransaction(), ' +
      "use that query runner's manager.";
    for (const { reject } of this.#waiting.splice(0)) reject(new HttpError(503, message));
  }
}
