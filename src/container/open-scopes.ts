import type { Scope } from './scope';

/** Tracks the request scopes that are opened after it is created, until they are disposed. */
export class OpenScopes {
  readonly #open = new Set<Scope>();

  constructor(app: Scope) {
    const open = app.open.bind(app);
    app.open = (state) => this.#track(open(state));
  }

  /** Disposes every scope that is still open, and waits for those already being disposed. */
  async endAll(onError: (error: unknown) => void): Promise<void> {
    await Promise.all([...this.#open].map((scope) => scope.end(onError)));
  }

  #track(scope: Scope): Scope {
    const end = scope.end.bind(scope);
    let ending: Promise<void> | undefined;
    // V8 would keep a function that is assigned straight to a property, and its request, for long.
    const endOnce: Scope['end'] = (onError) =>
      (ending ??= end(onError).then(() => void this.#open.delete(scope)));
    scope.end = endOnce;
    this.#open.add(scope);
    return scope;
  }
}
