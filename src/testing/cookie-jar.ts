import { Cookie, cookieCompare, defaultPath, pathMatch } from 'tough-cookie';

/**
 * The cookies of one test client. It ignores `Domain`, `Secure` and `SameSite`, so that an app's
 * production settings work on 127.0.0.1. tough-cookie's own jar would refuse such a `Domain`.
 */
export class CookieJar {
  #cookies: Cookie[] = [];

  /** Stores the `Set-Cookie` headers of the response to a request for `path`. */
  store(headers: readonly string[], path: string): void {
    for (const cookie of headers.flatMap((header) => Cookie.parse(header, { loose: true }) ?? [])) {
      cookie.path ??= defaultPath(path);
      // tough-cookie counts `Max-Age` from this time.
      cookie.lastAccessed = new Date();
      const others = this.#cookies.filter((c) => c.key !== cookie.key || c.path !== cookie.path);
      this.#cookies = [...others, cookie];
    }
  }

  /** Returns the cookies to send to `path`, or all of them. Longer paths come first. */
  list(path?: string): [name: string, value: string][] {
    return this.#cookies
      .filter((cookie) => (cookie.expiryTime() ?? Infinity) > Date.now())
      .filter((cookie) => path === undefined || pathMatch(path, cookie.path ?? '/'))
      .sort(cookieCompare)
      .map(({ key, value }) => [key, value]);
  }
}
