import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { Context } from 'koa';

type Header = readonly [name: string, value: string];

const BUILT_IN = { 'X-Content-Type-Options': 'nosniff', 'X-Frame-Options': 'DENY' };

/** The headers that each response starts with. */
export class DefaultHeaders {
  readonly #headers: readonly Header[];

  constructor(given: Readonly<Record<string, string | false>> = {}) {
    const entries = [...Object.entries(BUILT_IN), ...Object.entries(given)];
    const byName = new Map(entries.map((entry) => [entry[0].toLowerCase(), entry]));
    this.#headers = [...byName.values()].flatMap(([name, value]) =>
      value === false ? [] : [[name, value] as const],
    );
  }

  set({ res }: Context): void {
    for (const header of this.#headers) res.setHeader(header[0], header[1]);
  }

  /** Sets only the headers that an outer app has not set. Returns a function that removes them. */
  setMissing({ res }: Context): () => void {
    const missing = res.headersSent ? [] : this.#headers.filter(([name]) => !res.hasHeader(name));
    for (const [name, value] of missing) res.setHeader(name, value);
    return () => {
      for (const [name, value] of missing) {
        if (!res.headersSent && res.getHeader(name) === value) res.removeHeader(name);
      }
    };
  }
}

export function isHeader([name, value]: [string, unknown]): boolean {
  try {
    validateHeaderName(name);
    if (typeof value === 'string') validateHeaderValue(name, value);
    return typeof value === 'string' || value === false;
  } catch {
    return false;
  }
}
