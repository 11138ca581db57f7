import { HttpError } from './http-error';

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
