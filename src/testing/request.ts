type Field<Value> = Value | readonly Value[] | undefined;
type Text = string | number | boolean;

/** What a request carries. Give at most one of `form`, `json` and `body`. */
export interface TestRequest {
  /** Added to the URL's own query. A list repeats the name. */
  readonly query?: Readonly<Record<string, Field<Text>>>;
  /** Sent as a browser would: urlencoded, or multipart if a value is a `File` or `Blob`. */
  readonly form?: Readonly<Record<string, Field<Text | Blob>>> | FormData;
  /** Sent as JSON, asking for JSON in return. */
  readonly json?: unknown;
  /** Sent as it is. */
  readonly body?: string | Uint8Array;
  /** These override the headers that the client sets. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Follows redirects for as long as they stay in the app. */
  readonly follow?: boolean;
}

/** A request as it goes over the wire, except for the cookies. Header names are in lower case. */
export interface Outgoing {
  readonly method: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: Uint8Array;
}

const OPTIONS = ['query', 'form', 'json', 'body', 'headers', 'follow'];

export async function encodeRequest(
  method: string,
  url: URL,
  given: TestRequest,
): Promise<Outgoing> {
  const stray = Object.keys(given).find((name) => !OPTIONS.includes(name));
  if (stray !== undefined) {
    throw new TypeError(
      `A test request has no option "${stray}". It has ${OPTIONS.join(', ')}; ` +
        `to send a field, write { form: { ${stray}: … } }.`,
    );
  }
  for (const [name, value] of fieldsOf(given.query)) url.searchParams.append(name, String(value));

  const content = contentOf(given);
  const body = content && Buffer.from(await content.arrayBuffer());
  const headers = Object.fromEntries([
    ['accept', given.json === undefined ? 'text/html, */*;q=0.8' : 'application/json'],
    ...(content?.headers ?? []),
    ...(body ? [['content-length', String(body.length)]] : []),
    ...Object.entries(given.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  ]) as Record<string, string>;
  return { method: method.toUpperCase(), url, headers, body };
}

/** Returns the request that a browser would send after a redirect to `url`. */
export function redirected(request: Outgoing, status: number, url: URL): Outgoing {
  const { method } = request;
  const becomesGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
  if (!becomesGet) return { ...request, url };
  const headers = Object.entries(request.headers).filter(([name]) => !name.startsWith('content-'));
  return { method: 'GET', url, headers: Object.fromEntries(headers) };
}

/** The platform's `Response` knows how to encode each kind of body, and what its type is. */
function contentOf({ form, json, body }: TestRequest): Response | undefined {
  if ([form, json, body].filter((each) => each !== undefined).length > 1) {
    throw new TypeError('A test request takes only one of "form", "json" and "body".');
  }
  if (json !== undefined) return Response.json(json);
  if (body !== undefined) return new Response(typeof body === 'string' ? body : Buffer.from(body));
  if (form === undefined) return undefined;
  if (form instanceof FormData) return new Response(form);

  const fields = fieldsOf(form);
  const data = fields.some(([, value]) => value instanceof Blob)
    ? new FormData()
    : new URLSearchParams();
  for (const [name, value] of fields) data.append(name, value as string);
  return new Response(data);
}

function fieldsOf<Value>(record: Readonly<Record<string, Field<Value>>> = {}): [string, Value][] {
  return Object.entries(record).flatMap(([name, value]) =>
    ([value ?? []].flat() as Value[]).map((each): [string, Value] => [name, each]),
  );
}
