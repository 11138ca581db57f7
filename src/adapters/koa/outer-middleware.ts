import type Koa from 'koa';
import type { Context, Middleware } from 'koa';
import { HttpError } from '../../responses/http-error';
import { shortenGetters } from '../../shortcuts/koa/context-getters';
import { setFirstText } from '../../shortcuts/koa/string-body';
import type { HealthCheck } from './health-check';
import { provideRequestId } from './request/request-id';
import type { DefaultHeaders } from './response/default-headers';
import { mountedApps } from './response/error-response';
import { extendResponse } from './response/koa-response';
import { recordPipes } from './response/piped-sources';
import { challengeIfUnauthorized } from './response/response-writer';
import { hasStreamToOpen, openStream, watchDirectWrites } from './response/streamed-body';
import type { FlashMessages } from './session/flash';
import type { Outcome } from './session/request-session';
import type { Sessions } from './session/sessions';

export interface OuterOptions {
  readonly koa: Koa;
  readonly headers: DefaultHeaders;
  readonly health: HealthCheck | undefined;
  readonly sessions: Sessions | undefined;
  readonly messages: FlashMessages;
  readonly maxQueryFields: number;
  readonly answerError: (ctx: Context, error: unknown) => Promise<void>;
}

interface Arrival {
  readonly removeHeaders: () => void;
  /** The mounted app that had the request before, if this one is mounted in that. */
  readonly from: Koa | undefined;
}

/**
 * The first middleware of an app. It sets the default headers, turns errors into error pages, saves
 * the session and flash cookies, and opens a streamed body. One middleware does it all, to save a
 * promise for each job.
 */
export class OuterMiddleware {
  /** For each request of an app that this one is mounted in, what passing it on has to undo. */
  readonly #arrivals = new WeakMap<Context, Arrival>();
  readonly #passedOn = new WeakSet<Context>();
  /** For each request that was passed on, the mounted app that took it, if any. */
  readonly #answeredByOuterApp = new WeakMap<Context, Koa | undefined>();

  constructor(readonly options: OuterOptions) {
    provideRequestId(options.koa.context);
    extendResponse(options.koa.response, setFirstText);
    shortenGetters(options.koa);
    recordPipes();
  }

  readonly middleware: Middleware = (ctx, next) => {
    const { koa, headers, health, sessions, messages, maxQueryFields } = this.options;
    if (this.isMounted(ctx)) {
      const removeHeaders = headers.setMissing(ctx);
      this.#arrivals.set(ctx, { removeHeaders, from: mountedApps.get(ctx) });
      sessions?.attachTo(ctx);
      provideRequestId(ctx);
      mountedApps.set(ctx, koa);
      if (extendResponse(ctx.response)) watchDirectWrites(ctx);
    } else {
      headers.set(ctx);
      watchDirectWrites(ctx);
    }
    if (health?.isAskedFor(ctx)) return health.answer(ctx);
    // Koa's query parser takes quadratic time in the number of fields.
    if (
      ctx.originalUrl.length > maxQueryFields &&
      ctx.querystring.split('&').length > maxQueryFields
    ) {
      const detail = `The query has more than ${maxQueryFields} fields.`;
      return this.#fail(ctx, new HttpError(400, detail));
    }
    messages.beforeRevalidation(ctx);
    return next().then(
      () => this.#finish(ctx, 'answered'),
      (error: unknown) => this.#fail(ctx, error),
    );
  };

  /** Whether this app is mounted in another, which handles the requests that match no route. */
  isMounted(ctx: Context): boolean {
    return ctx.app !== this.options.koa;
  }

  /** Passes the request back to the outer app, which uses its own headers, limits and error log. */
  async passToOuterApp(ctx: Context, next: () => Promise<unknown>): Promise<void> {
    const arrival = this.#arrivals.get(ctx);
    arrival?.removeHeaders();
    mountedApps.set(ctx, arrival?.from);
    this.#passedOn.add(ctx);
    await next();
    this.#passedOn.delete(ctx);
    this.#answeredByOuterApp.set(ctx, mountedApps.get(ctx));
    mountedApps.set(ctx, this.options.koa);
  }

  /** Sets the default headers again, when the outer app did not answer and this app will. */
  restoreHeaders(ctx: Context): void {
    this.#answeredByOuterApp.delete(ctx);
    this.options.headers.setMissing(ctx);
  }

  async #fail(ctx: Context, error: unknown): Promise<void> {
    if (this.#passedOn.has(ctx)) throw error;
    this.options.messages.discard(ctx);
    await this.options.answerError(ctx, error);
    await this.#finish(ctx, ctx.status >= 500 ? 'failed' : 'refused');
  }

  #finish(ctx: Context, outcome: Outcome): Promise<void> | void {
    const saving = this.options.sessions?.save(ctx, outcome);
    return saving || hasStreamToOpen(ctx) ? this.#finishAfter(ctx, saving) : this.#lastHeaders(ctx);
  }

  /** The session is saved first, because a stream may be silent for a long time. */
  async #finishAfter(ctx: Context, saving: Promise<void> | void): Promise<void> {
    try {
      await saving;
      if (hasStreamToOpen(ctx) && !this.#answeredByOuterApp.has(ctx)) await openStream(ctx);
    } catch (error) {
      this.options.messages.discard(ctx);
      await this.options.answerError(ctx, error);
    }
    this.#lastHeaders(ctx);
  }

  #lastHeaders(ctx: Context): void {
    const elsewhere = this.#answeredByOuterApp;
    if (elsewhere.has(ctx)) mountedApps.set(ctx, elsewhere.get(ctx));
    else challengeIfUnauthorized(ctx);
    this.options.messages.save(ctx);
  }
}
