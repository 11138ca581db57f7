/** Errors from getting a connection. By their codes alone they could be from any socket. */
const connectionFailures = new WeakSet<object>();

const NETWORK_CODES =
  /^(ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|E(HOST|NET)(UNREACH|DOWN)|PROTOCOL_CONNECTION_LOST)$/;
const SERVER_CODES = /^(0800\d|57P0[1-5]|ER_SERVER_SHUTDOWN|ER_CONNECTION_KILLED)$/;
const MARIADB_CONNECTION_KILLED = 1927;
/** These come with no code. */
const DRIVER_MESSAGES = /^Connection terminated|is not queryable$|in closed state$/;

interface ErrorFields {
  readonly driverError?: ErrorFields;
  readonly cause?: unknown;
  readonly code?: unknown;
  readonly errno?: unknown;
  readonly message?: unknown;
}

export function markAsOutage<T>(error: T): T {
  if (typeof error === 'object' && error !== null) connectionFailures.add(error);
  return error;
}

/** Whether `error`, or one of its causes, says that the database could not be reached. */
export function isOutage(error: unknown, depth = 0): boolean {
  if (typeof error !== 'object' || error === null || depth > 5) return false;
  if (connectionFailures.has(error)) return true;
  const { driverError, cause } = error as ErrorFields;
  if (!driverError) return isOutage(cause, depth + 1);
  const { code, errno, message } = driverError;
  if (connectionFailures.has(driverError) || errno === MARIADB_CONNECTION_KILLED) return true;
  return typeof code === 'string'
    ? NETWORK_CODES.test(code) || SERVER_CODES.test(code)
    : DRIVER_MESSAGES.test(String(message));
}
