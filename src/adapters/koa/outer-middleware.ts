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

export interface EnvelopeParts {
  readonly koa: Koa;
  readonly headers: DefaultHeaders;
  readonly health: HealthCheck | undefined;
  readonly sessions: Sessions | undefined;
  readonly messages: FlashMessages;
  readonly mostQueryFields: number;
  readonly answerError: (ctx: Context, error: unknown) => Promise<void>;
}

/**
 * What goes around every request: default headers before it, and after it the error page and the
 * cookies. It is one layer with one promise, as every request pays for it.
 */
export class Envelope {
  /** For each request of an outer app, how to take the default headers back. */
  readonly #borrowed = new WeakMap<Context, () => void>();
  readonly #handedOn = new WeakSet<Context>();

  constructor(private readonly parts: EnvelopeParts) {
    provideRequestId(parts.koa.context);
  }

  readonly middleware: Middleware = (ctx, next) => {
    const { koa, headers, health, sessions, mostQueryFields } = this.parts;
    if (this.isMounted(ctx)) {
      this.#borrowed.set(ctx, headers.setMissing(ctx));
      sessions?.lendTo(ctx);
      provideRequestId(ctx);
      mountedApps.set(ctx, koa);
    } else {
      headers.set(ctx);
    }
    if (health?.isAskedFor(ctx)) return health.answer(ctx);
    // Koa's parser takes time by the square of the number of fields.
    if (ctx.originalUrl.length > mostQueryFields && countFields(ctx) > mostQueryFields) {
      const detail = `The query has more than ${mostQueryFields} fields.`;
      return this.#fail(ctx, new HttpError(400, detail));
    }
    return next().then(
      () => this.#seal(ctx, 'answered'),
      (error: unknown) => this.#fail(ctx, error),
    );
  };

  /** Whether the request belongs to an outer app, which answers for what no route here takes. */
  isMounted(ctx: Context): boolean {
    return ctx.app !== this.parts.koa;
  }

  /** Lets the rest of an outer app answer, with its own headers and its own error handling. */
  async handOn(ctx: Context, next: () => Promise<unknown>): Promise<void> {
    this.#borrowed.get(ctx)?.();
    this.#handedOn.add(ctx);
    await next();
    this.#handedOn.delete(ctx);
  }

  /** For a request that was handed on, and is answered here after all. */
  takeBack(ctx: Context): void {
    this.parts.headers.setMissing(ctx);
  }

  async #fail(ctx: Context, error: unknown): Promise<void> {
    if (this.#handedOn.has(ctx)) throw error;
    this.parts.messages.retract(ctx);
    await this.parts.answerError(ctx, error);
    await this.#seal(ctx, ctx.status >= 500 ? 'failed' : 'refused');
  }

  #seal(ctx: Context, outcome: Outcome): Promise<void> | void {
    const { sessions, messages, answerError } = this.parts;
    const saving = sessions?.save(ctx, outcome);
    if (!saving) return messages.save(ctx);
    return saving.then(
      () => messages.save(ctx),
      (error: unknown) => {
        messages.retract(ctx);
        return answerError(ctx, error);
      },
    );
  }
}

function countFields(ctx: Context): number {
  return ctx.querystring.split('&').length;
}
