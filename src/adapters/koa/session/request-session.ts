import type { Context } from 'koa';
import { Lifetime } from './lifetime';
import type { Session, SessionData } from './session-types';

/** The context that koa-session gets: the real one, plus its accessors and this app's keys. */
export interface SessionHost {
  session: SessionData | null;
  readonly sessionOptions: { readonly key: string; maxAge: Session['maxAge'] };
}

interface Committable extends Session {
  manuallyCommit(): Promise<void>;
  readonly populated: boolean;
  _requireSave: boolean;
}

/** How the request ended: normally, with a thrown 4xx, or with a server error. */
export type Outcome = 'answered' | 'refused' | 'failed';

/** The session of one request. It is created when the request first uses its session. */
export class RequestSession {
  /** The session as it was loaded. It can still commit after it has been replaced or ended. */
  #arrived: Committable | undefined;
  #loading: Promise<void> | undefined;
  #restartedBy: 'login' | 'logout' | undefined;
  /** For each login of this request, how to undo it. */
  readonly #undos: (() => void)[] = [];
  readonly #lifetime: Lifetime;
  /** Who was logged in when the session was loaded. */
  #arrivedAs: string | undefined;

  /** @param readStore absent when the values are in the cookie */
  constructor(
    private readonly ctx: Context,
    private readonly host: SessionHost,
    private readonly readStore: (() => Promise<void>) | undefined,
  ) {
    this.#lifetime = new Lifetime(host.sessionOptions);
    if (!readStore) this.#arrive();
  }

  /** Loads the session from its store. Returns `undefined` if it is already loaded. */
  load(): Promise<void> | undefined {
    if (this.#arrived) return undefined;
    return (this.#loading ??= this.readStore?.().then(() => this.#arrive()));
  }

  get values(): SessionData | null {
    this.#requireLoaded();
    return this.host.session;
  }

  set values(values: SessionData | null) {
    this.#requireLoaded();
    if (values === null) this.#lifetime.restart();
    this.host.session = values;
  }

  /** The values, unless `login()` or `logout()` has replaced those that the request came with. */
  get inheritedValues(): SessionData | null {
    return this.#restartedBy ? null : this.host.session;
  }

  /** Replaces the values and the lifetime now, and the id when the session is saved. */
  restart(cause: 'login' | 'logout', values: SessionData): void {
    const [before, restartedBy] = [this.values && { ...this.values }, this.#restartedBy];
    const restoreLifetime = this.#lifetime.restart();
    const undo = (): void => {
      [this.values, this.#restartedBy] = [before, restartedBy];
      restoreLifetime();
    };
    if (cause === 'logout') this.#undos.fill(() => undefined);
    else this.#undos.push(undo);
    this.values = values;
    this.#restartedBy = cause;
  }

  get logins(): number {
    return this.#undos.length;
  }

  /** Undoes all but the first `count` logins, but never a logout. Returns whether it undid any. */
  undoLoginsAfter(count: number): boolean {
    const undos = this.#undos.splice(count).reverse();
    for (const undo of undos) undo();
    return undos.length > 0;
  }

  async save(outcome: Outcome): Promise<void> {
    const arrived = this.#arrived;
    if (!arrived || this.ctx.headerSent) return;
    if (this.#restartedBy === 'logout') {
      if (outcome === 'failed' || !this.host.session?.populated) this.host.session = null;
    } else if (this.host.session !== null) {
      // Do not save the login. The user's row may be rolled back, and its id given to someone else.
      if (outcome === 'failed' || (outcome === 'refused' && this.#restartedBy)) return;
    }
    this.#dropLifetimeOfOtherUser();
    await (this.#restartedBy ? arrived.regenerate() : arrived.manuallyCommit());
  }

  /** Covers passport, and code that sets `userId` itself. Neither calls `restart()`. */
  #dropLifetimeOfOtherUser(): void {
    const session = this.host.session as Committable | null;
    if (!session || this.#arrivedAs === undefined || this.#arrivedAs === userIn(session)) return;
    this.#lifetime.restart();
    // passport has saved it already.
    if (session.populated) session._requireSave = true;
  }

  #arrive(): void {
    const session = (this.#arrived = this.host.session as Committable);
    this.#lifetime.markAsInherited();
    this.#arrivedAs = userIn(session);
    // After a key rotation, `cookies` signs again without expiry or SameSite. Saving restores them.
    const signature = `${this.host.sessionOptions.key}.sig=`;
    const sent = [this.ctx.res.getHeader('set-cookie') ?? []].flat();
    if (!session.isNew && sent.some((line) => String(line).startsWith(signature))) {
      session._requireSave = true;
    }
  }

  #requireLoaded(): void {
    if (this.#arrived) return;
    throw new Error(
      'The session is in a store, and has not been read for this request. ' +
        'Put @Use(loadSession) on the controller, or await loadSession(ctx) first.',
    );
  }
}

function userIn(values: SessionData): string | undefined {
  const { userId, passport } = values as { userId?: unknown; passport?: { user?: unknown } };
  return JSON.stringify(userId ?? passport?.user ?? undefined);
}
