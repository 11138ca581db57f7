interface Cookie {
  readonly name: string;
  readonly value: string;
  readonly path: string;
  readonly expires: number;
}

/** The cookies of one visitor to one site: `Domain`, `Secure` and `SameSite` play no part. */
export class CookieJar {
  #cookies: Cookie[] = [];

  /** Takes the `Set-Cookie` headers of a response from `path`. */
  store(headers: readonly string[], path: string): void {
    for (const header of headers) {
      const cookie = parse(header, path);
      const others = this.#cookies.filter((c) => c.name !== cookie.name || c.path !== cookie.path);
      this.#cookies = [...others, cookie];
    }
  }

  /** The cookies to send to `path`, or all of them, those with longer paths first. */
  list(path?: string): [name: string, value: string][] {
    return this.#cookies
      .filter((cookie) => cookie.expires > Date.now())
      .filter((cookie) => path === undefined || isUnder(path, cookie.path))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => [name, value]);
  }
}

function parse(header: string, requestPath: string): Cookie {
  const [first = '', ...rest] = header.split(';');
  const [name, value] = splitPair(first);
  const attributes = new Map(rest.map(splitPair).map(([key, text]) => [key.toLowerCase(), text]));
  const path = attributes.get('path');
  const ends = [
    Date.now() + 1000 * Number.parseInt(attributes.get('max-age') ?? ''),
    Date.parse(attributes.get('expires') ?? ''),
  ];
  return {
    name,
    value,
    path: path?.startsWith('/') ? path : requestPath.replace(/\/[^/]*$/, '') || '/',
    expires: ends.find((end) => !Number.isNaN(end)) ?? Infinity,
  };
}

function splitPair(pair: string): [string, string] {
  const [name = '', ...value] = pair.split('=');
  return [name.trim(), value.join('=').trim()];
}

function isUnder(path: string, base: string): boolean {
  return path === base || path.startsWith(base.endsWith('/') ? base : `${base}/`);
}
