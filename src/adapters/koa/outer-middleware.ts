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
 * What goes around every request: default headers before it, and after it the error page and the
 * cookies. It is one layer with one promise, as every request pays for it.
 */
export class OuterMiddleware {
  /** For each request of an outer app, how to take the default headers back. */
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
    // Koa's parser takes time by the square of the number of fields.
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

  /** Whether the request belongs to an outer app, which answers for what no route here takes. */
  isMounted(ctx: Context): boolean {
    return ctx.app !== this.options.koa;
  }

  /** Lets the rest of an outer app answer, with its own headers and its own error handling. */
  async passToOuterApp(ctx: Context, next: () => Promise<unknown>): Promise<void> {
    this.#removeHeaders.get(ctx)?.();
    this.#passedOn.add(ctx);
    await next();
    this.#passedOn.delete(ctx);
  }

  /** For a request that was handed on, and is answered here after all. */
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
