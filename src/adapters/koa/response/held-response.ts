import type { OutgoingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import type { Context } from 'koa';
import { hasChosenStatus, type KoaResponse } from './response-writer';

const SENDING = ['writeHead', 'flushHeaders', 'write', 'end'] as const;
const ABOUT_THE_BODY = /^(content-(type|length|disposition)|location|etag|last-modified)$/;

/** Buffers a response, including direct writes to `ctx.res`, until its transaction commits. */
export class HeldResponse {
  /** Resolves when `ctx.res.end()` is called. The caller may be waiting for the response to go. */
  readonly ended: Promise<void>;
  readonly #calls: (() => unknown)[] = [];
  readonly #headers: OutgoingHttpHeaders;
  readonly #status: number;
  readonly #koa: KoaResponse;
  readonly #respond: boolean | undefined;
  #isHeld = true;

  constructor(private readonly ctx: Context) {
    const { _body, _explicitStatus, _explicitNullBody } = ctx.response as KoaResponse;
    this.#koa = { _body, _explicitStatus, _explicitNullBody };
    this.#status = ctx.res.statusCode;
    this.#respond = ctx.respond;
    this.#headers = ctx.res.getHeaders();
    // Copy the list, because later cookies are pushed onto the same array.
    const cookies = this.#headers['set-cookie'];
    if (Array.isArray(cookies)) this.#headers['set-cookie'] = [...cookies];
    this.ended = new Promise((resolve) => this.#intercept(resolve));
  }

  /** Whether the response has an error status so far. */
  get isError(): boolean {
    const { status, respond } = this.ctx;
    // Koa's default status is 404. Code that writes to `ctx.res` may not have set its own yet.
    const isChosen = status !== 404 || hasChosenStatus(this.ctx);
    return status >= 400 && (isChosen || respond !== false || this.#calls.length > 0);
  }

  release(): void {
    this.#isHeld = false;
    for (const call of this.#calls.splice(0)) call();
  }

  /** Restores the earlier status and body, and the earlier headers unless `keepHeaders` is set. */
  discard(keepHeaders: boolean): void {
    const { ctx } = this;
    const { res } = ctx;
    this.#isHeld = false;
    if (res.headersSent) return;
    if (ctx.body !== this.#koa._body && ctx.body instanceof Readable) ctx.body.destroy();
    Object.assign(ctx.response, this.#koa);
    ctx.respond = this.#respond;
    res.statusCode = this.#status;
    res.statusMessage = '';
    for (const name of res.getHeaderNames()) {
      if (!keepHeaders || ABOUT_THE_BODY.test(name)) res.removeHeader(name);
    }
    for (const [name, value] of Object.entries(this.#headers)) {
      if (value !== undefined && !res.hasHeader(name)) res.setHeader(name, value);
    }
  }

  /** Wraps the sending methods for good, because other middleware may wrap them again. */
  #intercept(onEnd: () => void): void {
    const { ctx } = this;
    const { res } = ctx;
    for (const name of SENDING) {
      const method = Reflect.get(res, name) as (...args: unknown[]) => unknown;
      Reflect.set(res, name, (...args: unknown[]) => {
        if (!this.#isHeld) return method.apply(res, args);
        if (name === 'writeHead') res.statusCode = args[0] as number;
        if (name === 'write' || name === 'end') ctx.respond = false;
        // Call the callback now, or a writer that waits for each chunk would never finish.
        if (name === 'write' && typeof args.at(-1) === 'function') {
          process.nextTick(args.pop() as () => void);
        }
        this.#calls.push(() => method.apply(res, args));
        if (name === 'end') setImmediate(onEnd);
        return name === 'write' ? true : res;
      });
    }
  }
}
