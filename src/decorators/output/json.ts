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
