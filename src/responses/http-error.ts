import { STATUS_CODES } from 'node:http';

/**
 * Throw it to answer with an error page and a status from 400 to 599. If the status is below 500,
 * the page shows the message.
 * @example
 * const headers = { 'Retry-After': '60' };
 * throw new HttpError(409, 'The article is being edited.', { headers });
 */
export class HttpError extends Error {
  override readonly name: string = 'HttpError';
  /** Whether the client may see the message. Koa's middleware reads this too. */
  readonly expose: boolean;
  /** Headers to send with the error page. */
  readonly headers: Readonly<Record<string, string>>;

  constructor(
    readonly status: number,
    message: string = STATUS_CODES[status] ?? 'Error',
    options: { readonly headers?: Record<string, string>; readonly cause?: unknown } = {},
  ) {
    super(message, options);
    this.expose = status < 500;
    this.headers = options.headers ?? {};
  }
}

/** Throw it to answer 404. */
export class NotFound extends HttpError {
  override readonly name: string = 'NotFound';

  constructor(message?: string) {
    super(404, message);
  }
}

/** Throw it to answer 403. */
export class Forbidden extends HttpError {
  override readonly name: string = 'Forbidden';

  constructor(message?: string) {
    super(403, message);
  }
}

/** The 503 for a database that cannot be reached. `cause` is the driver's error. */
export class DatabaseUnavailable extends HttpError {
  override readonly name: string = 'DatabaseUnavailable';

  constructor(cause: Error) {
    // An AggregateError, from a host with several addresses, has a code and no message.
    const reason = cause.message || String((cause as { code?: unknown }).code);
    super(503, `The database is unavailable: ${reason}`, {
      cause,
      headers: { 'Retry-After': '5' },
    });
  }
}
