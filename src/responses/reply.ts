import type { TemplateContext, TemplateOptions } from '../templates/engine';

/** The status and headers of a reply. */
export interface ReplyOptions {
  readonly status?: number;
  readonly headers?: Readonly<Record<string, string | string[]>>;
}

/** How `sendFile()` offers a file. */
export interface SendFileOptions {
  /** The name that a browser saves it under. The file's own extension is added if it is missing. */
  readonly name?: string;
  /** Has a browser save the file, even if it could show it. */
  readonly download?: boolean;
}

/** What a reply sends. */
export type ReplyContent =
  | { readonly kind: 'redirect'; readonly url: string }
  | { readonly kind: 'json'; readonly value: unknown }
  | { readonly kind: 'text'; readonly text: string }
  | {
      readonly kind: 'file';
      readonly key: string | null | undefined;
      readonly options: SendFileOptions;
    }
  | {
      readonly kind: 'render';
      readonly names: readonly string[];
      readonly context: TemplateContext;
      readonly options: TemplateOptions;
    };

/** A response, described but not yet sent. Make one with `redirect`, `json`, `text` or `render`. */
export class Reply {
  readonly status: number | undefined;
  readonly headers: ReplyOptions['headers'];

  /** @internal */
  constructor(
    /** @internal */
    readonly content: ReplyContent,
    options: number | ReplyOptions = {},
  ) {
    this.status = typeof options === 'number' ? options : options.status;
    this.headers = typeof options === 'number' ? undefined : options.headers;
  }
}

/**
 * Redirects to `url`. The default status is 302, or 303 after PUT, PATCH and DELETE, which a
 * browser would otherwise repeat at `url`.
 * @example
 * const saved = redirect('/articles', 303);
 * const moved = redirect('/news', { status: 301, headers: { 'Cache-Control': 'max-age=60' } });
 */
export function redirect(url: string, options?: number | ReplyOptions): Reply {
  return new Reply({ kind: 'redirect', url }, options);
}

/**
 * Answers with `value` as JSON.
 * @example
 * const found = json({ name: 'Ada' });
 * const created = json({ id: 7 }, 201);
 */
export function json(value: unknown, options?: number | ReplyOptions): Reply {
  return new Reply({ kind: 'json', value }, options);
}

/** Answers with plain text. */
export function text(body: string, options?: number | ReplyOptions): Reply {
  return new Reply({ kind: 'text', text: body }, options);
}

/**
 * Answers with the stored file that has this key, or with a 404 if there is none. It answers range
 * and conditional requests too. Pass the value of a file column, and never a key from the request.
 * @example
 * receipt(order: { receipt: string | null }) {
 *   return sendFile(order.receipt, { name: 'Receipt' });
 * }
 */
export function sendFile(key: string | null | undefined, options: SendFileOptions = {}): Reply {
  return new Reply({ kind: 'file', key, options });
}

/**
 * Renders a template, with `context` added to the view's own. Of several templates, the first that
 * exists is used.
 * @example
 * const page = render('pages/about', { title: 'About us' });
 * const gone = render(['articles/gone', 'gone'], {}, 410);
 */
export function render(
  template: string | readonly string[],
  context: object = {},
  options?: number | (ReplyOptions & TemplateOptions),
): Reply {
  return new Reply(
    {
      kind: 'render',
      names: [template].flat(),
      context: context as TemplateContext,
      options: typeof options === 'object' ? options : {},
    },
    options,
  );
}
