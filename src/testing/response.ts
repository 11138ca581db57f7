import type { IncomingHttpHeaders } from 'node:http';
import type { RequestRecord } from './request-record';
import type { Incoming } from './server';

/** A response, with the template, context and queries behind it. */
export interface TestResponse {
  /** The path and query that were asked for; after `follow`, the last ones. */
  readonly url: string;
  readonly status: number;
  /** By lower-case name. */
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  /** The body, read as UTF-8. */
  readonly text: string;
  /** Parses the body. */
  json<T = unknown>(): T;
  /** The name of the template that was rendered, if one was. */
  readonly template: string | undefined;
  /** The context of that template. It is empty if none was rendered. */
  readonly context: Readonly<Record<string, unknown>>;
  /** The statements that the app's data source ran for this request, in order. */
  readonly queries: readonly { readonly sql: string; readonly parameters: unknown }[];
  /** The error that the app reported for this request, as it does for a 500. */
  readonly error: Error | undefined;
  /** The redirects that `follow` went through. */
  readonly redirects: readonly TestResponse[];
}

export function responseOf(
  { pathname, search }: URL,
  incoming: Incoming,
  { rendered, queries, error }: RequestRecord,
  redirects: readonly TestResponse[],
): TestResponse {
  const url = pathname + search;
  const text = incoming.body.toString();
  return {
    url,
    ...incoming,
    text,
    json<T>(): T {
      try {
        return JSON.parse(text) as T;
      } catch (cause) {
        const type = incoming.headers['content-type'] ?? 'no content type';
        throw new Error(`${url} answered ${incoming.status} with ${type}, not JSON.`, { cause });
      }
    },
    template: rendered?.template,
    context: rendered?.context ?? {},
    queries: [...queries],
    error,
    redirects,
  };
}
