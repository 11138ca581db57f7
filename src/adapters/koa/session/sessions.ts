import type Koa from 'koa';
import type { Context } from 'koa';
import { createSession, type CreateSessionOptions } from 'koa-session';
import { type Outcome, RequestSession, type SessionHost } from './request-session';
import type { SessionData, SessionOptions } from './session-types';
import { cookiesSignedBy, MAX_COOKIE_BYTES } from './signed-cookies';

const SESSIONS = Symbol('sessions');
const FORTNIGHT = 14 * 24 * 60 * 60 * 1000;

/**
 * One app's sessions. koa-session's middleware would read the store on every request, and its
 * accessors are lost when an app is mounted. So koa-session is installed on a dummy app, and is
 * called only for the requests that use their session.
 */
export class Sessions {
  /** Whether `ctx.session` has to wait for `loadSession()`. */
  readonly hasStore: boolean;
  readonly #opened = Symbol('session');
  readonly #cookieName: string;
  readonly #readStore: (host: SessionHost, next: () => void) => Promise<void>;
  readonly #hostMembers: PropertyDescriptorMap;
  readonly #members: PropertyDescriptorMap;

  constructor(
    private readonly koa: Koa,
    given: SessionOptions = {},
  ) {
    const chosen = Object.entries(given).filter(([, value]) => value !== undefined);
    const options = {
      maxAge: FORTNIGHT,
      sameSite: 'lax',
      ...Object.fromEntries(chosen),
      autoCommit: false,
    } as CreateSessionOptions;
    const context = {};
    this.#readStore = createSession(options, { use: () => undefined, context });
    this.#hostMembers = Object.getOwnPropertyDescriptors(context);

    // koa-session has filled in its defaults.
    const { key, encode } = options as Required<CreateSessionOptions>;
    options.encode = (data: unknown) => checkedSize(key, encode(data));
    this.#cookieName = key;
    this.hasStore = Boolean(given.store ?? given.ContextStore);

    const of = (ctx: Context): RequestSession => this.of(ctx);
    this.#members = {
      [SESSIONS]: { value: this, configurable: true },
      session: {
        configurable: true,
        get(this: Context) {
          return of(this).values;
        },
        set(this: Context, values: SessionData | null) {
          of(this).values = values;
        },
      },
    };
    Object.defineProperties(koa.context, this.#members);
  }

  /** Adds `ctx.session` to a request of an outer app, unless that app has its own sessions. */
  attachTo(ctx: Context): void {
    if (Object.hasOwn(ctx, SESSIONS) || !Reflect.has(ctx, 'session')) {
      Object.defineProperties(ctx, this.#members);
    }
  }

  of(ctx: Context): RequestSession {
    return (ctx[this.#opened] ??= this.#open(ctx)) as RequestSession;
  }

  /** Returns the request's session only if the request has already used it. */
  opened(ctx: Context): RequestSession | undefined {
    return ctx[this.#opened] as RequestSession | undefined;
  }

  /** Whether the request has no session cookie and has not used its session. */
  isAbsent(ctx: Context): boolean {
    return !ctx[this.#opened] && !ctx.req.headers.cookie?.includes(this.#cookieName);
  }

  save(ctx: Context, outcome: Outcome): Promise<void> | undefined {
    return this.opened(ctx)?.save(outcome);
  }

  #open(ctx: Context): RequestSession {
    ctx.vary('Cookie');
    const host = Object.create(ctx, this.#hostMembers) as SessionHost;
    Object.defineProperty(host, 'cookies', { value: cookiesSignedBy(this.koa, ctx) });
    const readStore = (): Promise<void> => this.#readStore(host, () => undefined);
    return new RequestSession(ctx, host, this.hasStore ? readStore : undefined);
  }
}

/** Returns Heirloom's sessions, or `undefined` if they are off or come from other middleware. */
export function sessionsOf(ctx: Context): Sessions | undefined {
  return ctx[SESSIONS] as Sessions | undefined;
}

/** Throws if the cookie is too long, because a browser would drop it silently. */
function checkedSize(name: string, value: string): string {
  if (name.length + value.length <= MAX_COOKIE_BYTES) return value;
  throw new Error(
    `The session takes ${value.length} bytes, and a cookie holds ${MAX_COOKIE_BYTES}. ` +
      'Keep less in it, or pass createApp({ session: { store } }).',
  );
}
