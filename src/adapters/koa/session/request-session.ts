import type { Context } from 'koa';
import type { Session, SessionData } from './session-types';

/** What koa-session sees as the request: the real one, with its accessors and the app's keys. */
export interface SessionHost {
  session: SessionData | null;
  readonly sessionOptions: { readonly key: string };
}

interface Committable extends Session {
  manuallyCommit(): Promise<void>;
  readonly populated: boolean;
  _requireSave: boolean;
}

/** How the request ended: with an answer, with a thrown 4xx, or with a server error. */
export type Outcome = 'answered' | 'refused' | 'failed';

/** The session of one request that has asked for it. */
export class RequestSession {
  /** The session as it arrived. It can still commit after it has been replaced or ended. */
  #arrived: Committable | undefined;
  #loading: Promise<void> | undefined;
  #restartedBy: 'login' | 'logout' | undefined;
  /** For each login of this request, how to undo it. */
  readonly #undos: (() => void)[] = [];

  /** @param readStore absent when the values are in the cookie */
  constructor(
    private readonly ctx: Context,
    private readonly host: SessionHost,
    private readonly readStore: (() => Promise<void>) | undefined,
  ) {
    if (!readStore) this.#arrive();
  }

  /** Gives nothing if there is nothing to wait for. */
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
    this.host.session = values;
  }

  /** Replaces the values now, and the id when the session is saved. */
  restart(cause: 'login' | 'logout', values: SessionData): void {
    const [before, restartedBy] = [this.values && { ...this.values }, this.#restartedBy];
    if (cause === 'logout') this.#undos.fill(() => undefined);
    else this.#undos.push(() => void ([this.values, this.#restartedBy] = [before, restartedBy]));
    this.values = values;
    this.#restartedBy = cause;
  }

  get logins(): number {
    return this.#undos.length;
  }

  /** Says whether there were more than `count`. A logout always stands. */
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
      // An error rolls the transaction back, and a later user may get the id that was logged in.
      if (outcome === 'failed' || (outcome === 'refused' && this.#restartedBy)) return;
    }
    await (this.#restartedBy ? arrived.regenerate() : arrived.manuallyCommit());
  }

  #arrive(): void {
    const session = (this.#arrived = this.host.session as Committable);
    // For an older key, `cookies` sends a new signature that has lost its expiry and SameSite.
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
