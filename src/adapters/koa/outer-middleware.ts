import type Koa from 'koa';
import type { Context, Middleware } from 'koa';
import { HttpError } from '../../responses/http-error';
import type { HealthCheck } from './health-check';
import { provideRequestId } from './request/request-id';
import type { DefaultHeaders } from './response/default-headers';
import { mountedApps } from './response/error-response';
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
 * The first middleware of an app. It sets the default headers, turns errors into error pages, and
 * saves the session and flash cookies. One middleware does it all, to save a promise for each job.
 */
export class OuterMiddleware {
  /** When this app is mounted in another: a function that removes the default headers again. */
  readonly #removeHeaders = new WeakMap<Context, () => void>();
  readonly #passedOn = new WeakSet<Context>();

  constructor(readonly options: OuterOptions) {
    provideRequestId(options.koa.context);
  }

  readonly middleware: Middleware = (ctx, next) => {
    const { koa, headers, health, sessions, maxQueryFields } = this.options;
    if (this.isMounted(ctx)) {
      this.#removeHeaders.set(ctx, headers.setMissing(ctx));
      sessions?.attachTo(ctx);
      provideRequestId(ctx);
      mountedApps.set(ctx, koa);
    } else {
      headers.set(ctx);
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
    return next().then(
      () => this.#saveCookies(ctx, 'answered'),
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
  }

  /** Sets the default headers again, when the outer app did not answer and this app will. */
  restoreHeaders(ctx: Context): void {
    this.options.headers.setMissing(ctx);
  }

  async #fail(ctx: Context, error: unknown): Promise<void> {
    if (this.#passedOn.has(ctx)) throw error;
    this.options.messages.discard(ctx);
    await this.options.answerError(ctx, error);
    await this.#saveCookies(ctx, ctx.status >= 500 ? 'failed' : 'refused');
  }

  #saveCookies(ctx: Context, outcome: Outcome): Promise<void> | void {
    const { sessions, messages, answerError } = this.options;
    const saving = sessions?.save(ctx, outcome);
    if (!saving) return messages.save(ctx);
    return saving.then(
      () => messages.save(ctx),
      (error: unknown) => {
        messages.discard(ctx);
        return answerError(ctx, error);
      },
    );
  }
}
