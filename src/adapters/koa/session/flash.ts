import { randomBytes } from 'node:crypto';
import Koa, { type Context } from 'koa';
import { namesHtml } from '../request/accept';
import { cookiesSignedBy, MAX_COOKIE_BYTES } from './signed-cookies';

/** One of the `messages` that every template has. */
export interface FlashMessage {
  readonly level: 'success' | 'info' | 'warning' | 'error';
  readonly text: string;
}

interface FlashState {
  /** What the request's cookie held, once that has been read. */
  received?: FlashMessage[];
  added: FlashMessage[];
  /** The messages that a template has read. */
  readonly shown: Set<FlashMessage>;
}

const COOKIE = 'heirloom.flash';
const COOKIE_OPTIONS = { signed: true, httpOnly: true, sameSite: 'lax', overwrite: true } as const;
const STATE = Symbol('flash');
const NO_MESSAGES = { messages: Object.freeze([]) };

/**
 * Adds a message to the next page that shows `messages`, which may be the current page.
 * @example
 * post() {
 *   flash(this.ctx, 'Your changes were saved.');
 *   return redirect('/articles');
 * }
 */
export function flash(ctx: Context, text: string, level: FlashMessage['level'] = 'success'): void {
  stateOf(ctx).added.push({ level, text: String(text) });
}

/** Returns a function that drops the messages that are added after this call. */
export function flashCheckpoint(ctx: Context): () => void {
  const added = (): FlashMessage[] | undefined => (ctx[STATE] as FlashState | undefined)?.added;
  const count = added()?.length ?? 0;
  return () => void added()?.splice(count);
}

/** Whether a page would have messages to show, which the client's cached copy of it does not. */
export function hasWaitingMessages(ctx: Context): boolean {
  const state = ctx[STATE] as FlashState | undefined;
  return Boolean(state?.added.length || state?.received?.length);
}

/** Stores messages in their own signed cookie, so that showing them does not load the session. */
export class FlashMessages {
  #fallbackSigner: Koa | undefined;

  constructor(private readonly koa: Koa) {}

  /** Adds `messages` to the template context. A message is used up when a template reads it. */
  readonly context = (ctx: Context): { messages: readonly FlashMessage[] } => {
    if (!ctx[STATE] && !ctx.req.headers.cookie?.includes(COOKIE)) return NO_MESSAGES;
    const state = stateOf(ctx);
    const messages = new Proxy([...this.#received(ctx, state), ...state.added], {
      get(target, name) {
        const value: unknown = Reflect.get(target, name);
        if (target.includes(value as FlashMessage)) state.shown.add(value as FlashMessage);
        return value;
      },
    });
    return { messages };
  };

  /**
   * Reads the messages of a conditional GET, for `hasWaitingMessages()`. If a browser is loading a
   * page, it also removes the conditions, so that the app's own test of `ctx.fresh` gives no 304.
   */
  beforeRevalidation(ctx: Context): void {
    const { headers, method } = ctx.req;
    if (!(headers['if-none-match'] ?? headers['if-modified-since'])) return;
    if ((method !== 'GET' && method !== 'HEAD') || !headers.cookie?.includes(COOKIE)) return;
    if (this.#received(ctx, stateOf(ctx)).length === 0 || !namesHtml(ctx.get('Accept'))) return;
    delete headers['if-none-match'];
    delete headers['if-modified-since'];
  }

  /** After an error, drops this request's messages and marks the earlier ones as unread. */
  discard(ctx: Context): void {
    const state = ctx[STATE] as FlashState | undefined;
    if (!state) return;
    state.added = [];
    state.shown.clear();
  }

  save(ctx: Context): void {
    const state = ctx[STATE] as FlashState | undefined;
    if (!state || ctx.headerSent) return;
    ctx[STATE] = undefined;
    const { added, shown } = state;
    // These responses have no body, so the user has not seen the messages.
    if (ctx.method === 'HEAD' || ctx.status === 304) shown.clear();
    if (shown.size > 0) ctx.set('Cache-Control', 'no-store');
    else if (added.length === 0) return;

    const received = this.#received(ctx, state);
    const waiting = [...received, ...added].filter((each) => !shown.has(each));
    const cookies = this.#cookies(ctx);
    if (waiting.length > 0) cookies.set(COOKIE, encode(waiting), COOKIE_OPTIONS);
    else if (received.length > 0) cookies.set(COOKIE, '', COOKIE_OPTIONS);
  }

  /** Returns cookies signed with this app's keys, the outer app's keys, or else a random key. */
  #cookies(ctx: Context): Context['cookies'] {
    const signer =
      [this.koa, ctx.app].find(({ keys }) => keys) ??
      (this.#fallbackSigner ??= new Koa({ keys: [randomBytes(32).toString('hex')] }));
    return cookiesSignedBy(signer, ctx);
  }

  #received(ctx: Context, state: FlashState): FlashMessage[] {
    return (state.received ??= decode(this.#cookies(ctx).get(COOKIE, { signed: true })));
  }
}

function stateOf(ctx: Context): FlashState {
  return (ctx[STATE] ??= { added: [], shown: new Set() } satisfies FlashState) as FlashState;
}

/** Fits the messages into a cookie by dropping the oldest, then by shortening the last one. */
function encode(messages: readonly FlashMessage[]): string {
  const value = Buffer.from(JSON.stringify(messages)).toString('base64url');
  const [first, ...rest] = messages;
  if (!first || COOKIE.length + value.length <= MAX_COOKIE_BYTES) return value;
  if (rest.length > 0) return encode(rest);
  const characters = [...first.text];
  const text = `${characters.slice(0, characters.length * 0.8).join('')}…`;
  return encode([{ ...first, text }]);
}

function decode(value: string | undefined): FlashMessage[] {
  return value ? (JSON.parse(Buffer.from(value, 'base64url').toString()) as FlashMessage[]) : [];
}
