import type { Session } from './session-types';

type MaxAge = Session['maxAge'];

/** How long the session of one request lasts. It takes over `maxAge` in koa-session's options. */
export class Lifetime {
  readonly #configured: MaxAge;
  #current: MaxAge;
  /** Whether the app has set it during this request. If not, it came with the session. */
  #isChosen = false;

  constructor(options: { maxAge: MaxAge }) {
    this.#current = this.#configured = options.maxAge;
    Object.defineProperty(options, 'maxAge', {
      get: () => this.#current,
      set: (value: MaxAge | undefined) => {
        // koa-session erases 'session' as it saves, and its next save would then last for a day.
        if (value !== undefined) [this.#current, this.#isChosen] = [value, true];
      },
    });
  }

  /** Call this once the session has been read, which sets the lifetime that it was saved with. */
  markAsInherited(): void {
    this.#isChosen = false;
  }

  /** Drops an inherited lifetime, for a new session. Returns a function that brings it back. */
  restart(): () => void {
    const [current, isChosen] = [this.#current, this.#isChosen];
    if (!isChosen) this.#current = this.#configured;
    return () => void ([this.#current, this.#isChosen] = [current, isChosen]);
  }
}
