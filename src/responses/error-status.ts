type Fields = Readonly<Record<string, unknown>>;

/**
 * The status to answer with when `error` is thrown. An error's own `status` or `statusCode` counts,
 * as it does in Koa, unless it is the status that another server answered with.
 */
export function statusOf(error: Error): number {
  const fields = fieldsOf(error);
  const status = fields.status ?? fields.statusCode;
  if (typeof status !== 'number' || !Number.isInteger(status)) return 500;
  // `HttpError` and `ctx.throw()` set `expose`, and so say that the status is meant for our client.
  const isOwn = typeof fields.expose === 'boolean' || !isFromHttpClient(fields);
  return isOwn && status >= 400 && status <= 599 ? status : 500;
}

/** Members by which a client marks an error that may come without its response. */
const CLIENT_MARKS = [
  ['isAxiosError'],
  ['request', 'config'], // axios and its imitators
  ['request', 'options'], // got, ky, ofetch
  ['request', 'response'], // Octokit, Azure
  ['rawResponse'], // superagent, when it cannot parse the body
  ['responseHeaders'],
  ['headers', 'rawType'], // Stripe
  ['headers', 'error', 'type'], // OpenAI and other generated clients
  ['retryable', 'requestId', 'time'], // AWS SDK 2
  ['$metadata'], // AWS SDK 3
  ['moreInfo', 'code'], // Twilio
];

/** Headers that a server adds as it sends, which an app has no reason to put in its own error. */
const RECEIVED_HEADERS = ['date', 'server', 'content-length', 'transfer-encoding'];

/** Tells by shape, because the app's HTTP clients cannot be imported. */
function isFromHttpClient(error: Fields): boolean {
  return (
    isResponse(error.response) ||
    wereReceived(error.headers) ||
    String(error.code).startsWith('UND_ERR_') ||
    CLIENT_MARKS.some((names) => names.every((name) => name in error))
  );
}

/** An app's own error may keep the body that it wants sent in `response`. That does not count. */
function isResponse(value: unknown): boolean {
  const { status, statusCode, headers } = fieldsOf(value);
  return typeof status === 'number' || (typeof statusCode === 'number' && headers !== undefined);
}

function wereReceived(headers: unknown): boolean {
  const fields = fieldsOf(headers);
  return RECEIVED_HEADERS.some((name) =>
    typeof fields.has === 'function' ? (headers as Headers).has(name) : name in fields,
  );
}

function fieldsOf(value: unknown): Fields {
  return Object(value) as Fields;
}
