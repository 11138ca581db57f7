import type { Awaitable } from '../../language/awaitable';
import type { TemplateContext } from '../../templates/engine';
import { Annotation, type ClassOrMethodDecorator } from '../annotation';
import type { RequestView } from '../request-view';

/** One entry of an Atom feed. Every value is text, and is escaped. */
export interface FeedEntry {
  readonly title: string;
  /** The entry's page. A path is made absolute. */
  readonly link: string;
  readonly updated: Date | string;
  /** What readers know it by for ever. The default is the link. */
  readonly id?: string;
  readonly published?: Date | string | null;
  readonly author?: string | null;
  readonly summary?: string | null;
  /** The entry's content as plain text. */
  readonly text?: string | null;
  /** The entry's content as markup, which readers will display as such. */
  readonly html?: string | null;
}

/** What `@Feed`'s function gives. */
export interface FeedContent {
  readonly title: string;
  readonly entries: readonly FeedEntry[];
  /** The page that the feed is of. */
  readonly link?: string;
  /** The default is the feed's own URL. */
  readonly id?: string;
  readonly subtitle?: string;
  /** For entries that name none. The default is the title. */
  readonly author?: string;
}

type Make<T> = (view: object, context: TemplateContext) => Awaitable<T>;

/** What a route sends in place of a page. */
export type DocumentChoice =
  | { readonly kind: 'feed'; readonly make: Make<FeedContent> }
  | {
      readonly kind: 'download';
      readonly filename: string | ((view: object) => string);
      readonly make: Make<string | Iterable<string>>;
    };

export const documentChoices = new Annotation<DocumentChoice>();

/** Has a class or action answer with an Atom feed, in place of a template. */
export function Feed<V = RequestView, C = TemplateContext>(
  content: (view: V, context: C) => Awaitable<FeedContent>,
): ClassOrMethodDecorator {
  return documentChoices.decorator({ kind: 'feed', make: content as Make<FeedContent> });
}

/** Has a class or action answer with a text file, whole or as lines, in place of a template. */
export function Download<V = RequestView, C = TemplateContext>(
  filename: string | ((view: V) => string),
  content: (view: V, context: C) => Awaitable<string | Iterable<string>>,
): ClassOrMethodDecorator {
  return documentChoices.decorator({ kind: 'download', filename, make: content } as DocumentChoice);
}
