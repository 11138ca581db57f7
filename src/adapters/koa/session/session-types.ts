import type { Context } from 'koa';

/** The values in a session, such as `login()`'s `userId`. Augment it to give them types. */
export interface SessionData {
  // As with `ctx.state` and koa-session itself, or `ctx.session.visits += 1` would not compile.
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  [name: string]: any;
}

/** `ctx.session`: values that are saved as JSON. Names that start with `_` are not saved. */
export interface Session extends SessionData {
  /** Whether the request came without a valid session. */
  readonly isNew: boolean;
  /** How long this session lasts after it is saved, in milliseconds or until the browser closes. */
  maxAge: number | 'session';
  /** Saves the values now, under a new id. */
  regenerate(): Promise<void>;
  /** Saves the values now, as is needed before a response that sends its headers early. */
  save(): Promise<void>;
}

/** Keeps sessions on the server. Any store that is written for koa-session works. */
export interface SessionStore {
  get(id: string, maxAge: number, details: { rolling: boolean; ctx: Context }): unknown;
  set(
    id: string,
    data: object,
    maxAge: number,
    details: { rolling: boolean; changed: boolean; ctx: Context },
  ): unknown;
  destroy(id: string, details: { ctx: Context }): unknown;
}

/** The settings of koa-session. The cookie is always signed and HttpOnly. */
export interface SessionOptions {
  /** The cookie's name. The default is `'koa.sess'`. */
  readonly key?: string;
  /** Milliseconds from the last save, or until the browser closes. The default is 14 days. */
  readonly maxAge?: number | 'session';
  /** Saves a session whenever it is read, so that it lasts while it is in use. */
  readonly rolling?: boolean;
  /** Saves a session that is read in the second half of its life. */
  readonly renew?: boolean;
  /** The default is `'lax'`. */
  readonly sameSite?: 'lax' | 'strict' | 'none';
  /** By default the cookie is Secure when the request came by HTTPS. */
  readonly secure?: boolean;
  readonly domain?: string;
  readonly path?: string;
  /** Without one, the values are in the cookie. */
  readonly store?: SessionStore;
  /** A store that is constructed for each request that uses its session. */
  readonly ContextStore?: new (ctx: Context) => SessionStore;
  /** A prefix for each session id in the store. */
  readonly prefix?: string;
  /** Makes an id for the store. The default is a random UUID. */
  readonly genid?: (ctx: Context) => string;
  /** If this returns false, the session is replaced with an empty one. */
  readonly valid?: (ctx: Context, data: SessionData) => boolean;
  readonly beforeSave?: (ctx: Context, session: Session) => void;
  /** With `decode`, replaces the cookie's format, for instance to encrypt it. */
  readonly encode?: (data: object) => string;
  readonly decode?: (text: string) => unknown;
}

declare module 'koa' {
  interface ExtendableContext {
    /** The visitor's session, in an app that has `keys`. Assign `null` to end it. */
    get session(): Session;
    set session(values: SessionData | null);
  }
}
