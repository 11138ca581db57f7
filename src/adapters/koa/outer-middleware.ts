import type Koa from 'koa';
import type { Context, Middleware } from 'koa';
import { HttpError } from '../../responses/http-error';
import type { HealthCheck } from './health-check';
import { provideRequestId } from './request/request-id';
import type { DefaultHeaders } from './response/default-headers';
import { mountedApps } from './response/error-response';
import { extendResponse } from './response/koa-response';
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

/**
 * The first middleware of an app. It sets the default headers, turns errors into error pages, saves
 * the session and flash cookies, and opens a streamed body. One middleware does it all, to save a
 * promise for each job.
 */
export class OuterMiddleware {
  /** When this app is mounted in another: a function that removes the default headers again. */
  readonly #removeHeaders = new WeakMap<Context, () => void>();
  readonly #passedOn = new WeakSet<Context>();
  readonly #answeredByOuterApp = new WeakSet<Context>();

  constructor(readonly options: OuterOptions) {
    provideRequestId(options.koa.context);
    extendResponse(options.koa.response);
  }

  readonly middleware: Middleware = (ctx, next) => {
    const { koa, headers, health, sessions, messages, maxQueryFields } = this.options;
    if (this.isMounted(ctx)) {
      this.#removeHeaders.set(ctx, headers.setMissing(ctx));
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

  /** Passes the request back to the outer app, which uses its own headers and error handling. */
  async passToOuterApp(ctx: Context, next: () => Promise<unknown>): Promise<void> {
    this.#removeHeaders.get(ctx)?.();
    this.#passedOn.add(ctx);
    await next();
    this.#passedOn.delete(ctx);
    this.#answeredByOuterApp.add(ctx);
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
    if (!this.#answeredByOuterApp.has(ctx)) challengeIfUnauthorized(ctx);
    this.options.messages.save(ctx);
  }
}
