import type Koa from 'koa';
import type { Context } from 'koa';
import { createSession, type CreateSessionOptions } from 'koa-session';
import { allowsPeeking, decodeSession, peekAtSession } from '../../../shortcuts/koa/session-peek';
import { varyOnCookie } from '../../../shortcuts/koa/vary';
import { displace, outerCookieName, watchExits } from './outer-session';
import { type Outcome, RequestSession, type SessionHost } from './request-session';
import type { SessionData, SessionOptions, SessionStore } from './session-types';
import { cookiesSignedBy, MAX_COOKIE_BYTES } from './signed-cookies';
import { StoredSession, type Writers } from './stored-session';

const SESSIONS = Symbol('sessions');
const STORED = Symbol('stored session');
const FORTNIGHT = 14 * 24 * 60 * 60 * 1000;

const storedOf = (host: Context): StoredSession => host[STORED] as StoredSession;

/** The store that koa-session is given. It passes each call to the request's own. */
const STORE_OF_REQUEST: SessionStore = {
  get: (id, maxAge, details) => storedOf(details.ctx).get(id, maxAge, details),
  set: (id, data, maxAge, details) => storedOf(details.ctx).set(id, data, maxAge, details),
  destroy: (id, details) => storedOf(details.ctx).destroy(id, details),
};

/**
 * One app's sessions. koa-session's middleware would read the store on every request, and its
 * accessors are lost when an app is mounted. So koa-session is installed on a dummy app, and is
 * called only for the requests that use their session.
 */
export class Sessions {
  /** Whether `ctx.session` has to wait for `loadSession()`. */
  readonly hasStore: boolean;
  readonly #opened = Symbol('session');
  readonly #peeked = Symbol('values of an unopened session');
  readonly #allowsPeeking: boolean;
  readonly #cookieName: string;
  readonly #readStore: (host: SessionHost, next: () => void) => Promise<void>;
  readonly #hostMembers: PropertyDescriptorMap;
  readonly #members: PropertyDescriptorMap;
  readonly #writers: Writers = new Map();
  /** For each request of an outer app whose session is set aside, how to put that back. */
  readonly #displaced = new WeakMap<Context, () => void>();

  /** @param findsUser whether the app has a `user` option */
  constructor(
    readonly koa: Koa,
    private readonly given: SessionOptions = {},
    private readonly findsUser = false,
  ) {
    this.hasStore = Boolean(given.store ?? given.ContextStore);
    this.#allowsPeeking = allowsPeeking(given);
    const chosen = Object.entries(given).filter(([, value]) => value !== undefined);
    const options = {
      maxAge: FORTNIGHT,
      sameSite: 'lax',
      decode: decodeSession,
      ...Object.fromEntries(chosen),
      ...(this.hasStore && { store: STORE_OF_REQUEST, ContextStore: undefined }),
      autoCommit: false,
    } as CreateSessionOptions;
    const context = {};
    this.#readStore = createSession(options, { use: () => undefined, context });
    this.#hostMembers = hostMembers(context);

    // koa-session has filled in its defaults.
    const { key, encode } = options as Required<CreateSessionOptions>;
    options.encode = (data: unknown) => checkedSize(key, encode(data));
    this.#cookieName = key;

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
    watchExits(koa, {
      leave: (ctx) => this.#detachFrom(ctx),
      reenter: (ctx) => this.attachTo(ctx),
    });
  }

  /**
   * Adds `ctx.session` to a request of an outer app. If that app has sessions, they are shared,
   * unless this app names a cookie of its own. Its visitors are then not the outer app's users.
   */
  attachTo(ctx: Context): void {
    if (!Reflect.has(ctx, 'session')) return void Object.defineProperties(ctx, this.#members);
    const outer = sessionsOf(ctx);
    if (outer === this) return;
    const { key } = this.given;
    const isApart = key !== undefined && key !== (outer ? outer.#cookieName : outerCookieName(ctx));
    // An own property was left by another mounted app.
    if (isApart || Object.hasOwn(ctx, SESSIONS)) {
      this.#displaced.set(ctx, displace(ctx, this.#members, isApart && this.findsUser));
    }
  }

  of(ctx: Context): RequestSession {
    return (ctx[this.#opened] ??= this.#open(ctx)) as RequestSession;
  }

  /** Returns the request's session only if the request has already used it. */
  opened(ctx: Context): RequestSession | undefined {
    return ctx[this.#opened] as RequestSession | undefined;
  }

  /** The values of a session that is not open, to read only, if opening it would do no more. */
  peek(ctx: Context): SessionData | undefined {
    if (!this.#allowsPeeking || ctx[this.#opened] || ctx.app !== this.koa) return undefined;
    // Other middleware may have put its own `ctx.session` in the place of this one.
    const member = Object.getOwnPropertyDescriptor(this.koa.context, 'session');
    if (member?.get !== this.#members.session?.get || Object.hasOwn(ctx, 'session'))
      return undefined;
    if (!ctx[this.#peeked]) varyOnCookie(ctx);
    return (ctx[this.#peeked] ??= peekAtSession(ctx, this.#cookieName)) as SessionData | undefined;
  }

  /** Whether the request has no session cookie and has not used its session. */
  isAbsent(ctx: Context): boolean {
    return !ctx[this.#opened] && !ctx.req.headers.cookie?.includes(this.#cookieName);
  }

  save(ctx: Context, outcome: Outcome): Promise<void> | undefined {
    return this.opened(ctx)?.save(outcome);
  }

  /** Gives the outer app its own session back, if `attachTo()` set that aside. */
  #detachFrom(ctx: Context): void {
    this.#displaced.get(ctx)?.();
    this.#displaced.delete(ctx);
  }

  #open(ctx: Context): RequestSession {
    varyOnCookie(ctx);
    const host = Object.create(ctx, this.#hostMembers) as SessionHost & Context;
    const cookies = cookiesSignedBy(this.koa, ctx);
    Object.defineProperty(host, 'cookies', { value: sessionCookies(cookies, host) });
    if (!this.hasStore) return new RequestSession(ctx, host, undefined);

    const { store, ContextStore } = this.given;
    const session = new RequestSession(ctx, host, () => this.#readStore(host, () => undefined));
    host[STORED] = new StoredSession(
      ContextStore ? new ContextStore(host) : (store as SessionStore),
      this.#writers,
      () => session.inheritedValues,
    );
    return session;
  }
}

/**
 * The members that koa-session has put on `context`, and the one in which it keeps its state for a
 * request. That one starts empty, or it would be inherited from an outer app's koa-session.
 */
function hostMembers(context: object): PropertyDescriptorMap {
  const members: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(context);
  const probe = Object.create(context) as SessionHost;
  void probe.sessionOptions;
  for (const name of Reflect.ownKeys(probe)) members[name] = { value: undefined, writable: true };
  return members;
}

/** The cookies that koa-session is given. */
function sessionCookies(cookies: Context['cookies'], host: Context): Context['cookies'] {
  const own = Object.create(cookies) as Context['cookies'];
  // V8 would keep a function that is assigned straight to a property, and its request, for long.
  const set: typeof own.set = (name, value, options) => {
    // The browser may hold a newer session by now, which the id of an ended one would replace.
    if (value && value === (host[STORED] as StoredSession | undefined)?.endedId) return own;
    const untilClosed = (options?.maxAge as unknown) === 'session';
    return cookies.set(name, value, untilClosed ? { ...options, maxAge: undefined } : options);
  };
  own.set = set;
  return own;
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
