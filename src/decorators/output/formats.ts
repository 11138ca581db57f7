import type { Awaitable } from '../../language/awaitable';
import type { TemplateContext } from '../../templates/engine';
import { Annotation, type ClassOrMethodDecorator } from '../annotation';
import type { RequestView } from '../request-view';

/** The options of `@Json`. */
export interface JsonOptions {
  /**
   * Answers `?callback=name` with JSONP. A string names another query parameter. Any site can then
   * read the value with its visitor's cookies, so use it for public data only.
   */
  readonly jsonp?: boolean | string;
}

export interface JsonChoice extends JsonOptions {
  readonly value: (view: object, context: TemplateContext) => unknown;
}

export const jsonChoices = new Annotation<JsonChoice>();

/**
 * Lets a class or action also answer in JSON, when `Accept` or `?format=json` asks for it. Only
 * what `value` returns is sent.
 * @example
 * @Json((view: ArticleDetail) => ({ title: view.object.title }))
 * class ArticleDetail extends DetailView<Article> {}
 */
export function Json<V = RequestView, C = TemplateContext>(
  value: (view: V, context: C) => unknown,
  options: JsonOptions = {},
): ClassOrMethodDecorator {
  return jsonChoices.decorator({ ...options, value: value as JsonChoice['value'] });
}

/** One entry of an Atom feed. Every value is text, and is escaped. */
export interface FeedEntry {
  readonly title: string;
  /** The entry's page. A path is made absolute. */
  readonly link: string;
  readonly updated: Date | string;
  /** A permanent id for the entry. The default is the link. */
  readonly id?: string;
  readonly published?: Date | string | null;
  readonly author?: string | null;
  readonly summary?: string | null;
  /** The entry's content as plain text. */
  readonly text?: string | null;
  /** The entry's content as markup, which readers will display as such. */
  readonly html?: string | null;
}

/** What the callback of `@Feed` returns. */
export interface FeedContent {
  readonly title: string;
  readonly entries: readonly FeedEntry[];
  /** The URL of the page that the feed belongs to. */
  readonly link?: string;
  /** The default is the feed's own URL, with its query. */
  readonly id?: string;
  readonly subtitle?: string;
  /** The author of entries that have none. The default is the title. */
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

/**
 * Makes a class or action answer with an Atom feed instead of a template.
 * @example
 * @Feed(() => ({ title: 'News', entries: [{ title: 'Hello', link: '/1', updated: new Date() }] }))
 * class NewsFeed extends View {}
 */
export function Feed<V = RequestView, C = TemplateContext>(
  content: (view: V, context: C) => Awaitable<FeedContent>,
): ClassOrMethodDecorator {
  return documentChoices.decorator({ kind: 'feed', make: content as Make<FeedContent> });
}

/**
 * Makes a class or action answer with a text file. `content` returns its text or its lines.
 * @example
 * @Download('people.csv', () => ['name', 'Ada', 'Grace'])
 * class PeopleExport extends View {}
 */
export function Download<V = RequestView, C = TemplateContext>(
  filename: string | ((view: V) => string),
  content: (view: V, context: C) => Awaitable<string | Iterable<string>>,
): ClassOrMethodDecorator {
  return documentChoices.decorator({ kind: 'download', filename, make: content } as DocumentChoice);
}
