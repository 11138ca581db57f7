import type { ServerProcess } from './server-process';

/** One request. With a `form`, it is a POST. */
export interface Visit {
  readonly url: string;
  readonly signedIn?: boolean | 'with an altered cookie';
  readonly form?: Readonly<Record<string, string>>;
  /** The `Sec-Fetch-Site` of a POST, which is `same-origin` by default. */
  readonly site?: string;
}

/** A running server, and what to ask it for. */
export interface Contender {
  readonly label: string;
  readonly server: ServerProcess;
  readonly visits: readonly Visit[];
  /** The `Cookie` header of a visitor who has signed in to this server. */
  readonly cookie?: string;
}

export function messageFor({ signedIn, form, site }: Visit, port: number, cookie = '') {
  const body = new URLSearchParams(form).toString();
  const headers: Record<string, string> = { Host: `127.0.0.1:${port}`, Accept: 'text/html' };
  if (signedIn) headers.Cookie = signedIn === true ? cookie : altered(cookie);
  if (form) {
    headers['Sec-Fetch-Site'] = site ?? 'same-origin';
    headers['Content-Type'] = 'application/x-www-form-urlencoded';
    headers['Content-Length'] = String(body.length);
  }
  return { method: form ? 'POST' : 'GET', headers, body };
}

/** Changes one character near the end of each value, which is where signatures are. */
function altered(cookie: string): string {
  return cookie.replaceAll(/[^;](?=[^;]{8}(;|$))/g, (letter) => (letter === 'A' ? 'B' : 'A'));
}
