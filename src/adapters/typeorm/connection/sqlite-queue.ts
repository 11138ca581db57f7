interface Waiter {
  readonly alone: boolean;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

/**
 * Who may use one connection: any number of single statements, or one transaction alone. Those who
 * have to wait are served in order, and fail once the line has not moved for `patience` ms.
 */
export class Turns {
  #statements = 0;
  #isTaken = false;
  #waiting: Waiter[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly patience: number,
    private readonly stalled: () => Error,
  ) {}

  /** Whether a statement could start now without passing anyone. */
  get isFree(): boolean {
    return !this.#isTaken && this.#waiting.length === 0;
  }

  /** Counts a statement that needs no turn of its own. No transaction starts until it ends. */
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

  #wait(alone: boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ alone, resolve, reject });
      this.#advance();
    });
  }

  #advance(): void {
    for (let next; !this.#isTaken && (next = this.#waiting[0]);) {
      if (next.alone && this.#statements > 0) break;
      if (next.alone) this.#isTaken = true;
      else this.#statements++;
      this.#waiting.shift();
      clearTimeout(this.#timer);
      this.#timer = undefined;
      next.resolve();
    }
    if (this.#waiting.length > 0) this.#timer ??= setTimeout(() => this.#giveUp(), this.patience);
  }

  #giveUp(): void {
    this.#timer = undefined;
    for (const { reject } of this.#waiting.splice(0)) reject(this.stalled());
  }
}
