import type { Scope } from './scope';

/** Knows which request scopes are not yet disposed, from the moment that it is constructed. */
export class OpenScopes {
  readonly #open = new Set<Scope>();

  constructor(app: Scope) {
    const open = app.open.bind(app);
    app.open = (state) => this.#track(open(state));
  }

  /** Ends those whose requests never did, and waits for those that are ending. */
  async endAll(onError: (error: unknown) => void): Promise<void> {
    await Promise.all([...this.#open].map((scope) => scope.end(onError)));
  }

  #track(scope: Scope): Scope {
    const end = scope.end.bind(scope);
    let ending: Promise<void> | undefined;
    scope.end = (onError) => (ending ??= end(onError).then(() => void this.#open.delete(scope)));
    this.#open.add(scope);
    return scope;
  }
}
