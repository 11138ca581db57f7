import type { Class } from '../../inheritance/class';
import { Annotation } from '../annotation';
import type { UrlTarget } from '../request-view';

/** The options of `@Redirect`. */
export interface RedirectOptions {
  /** A path or URL with `:parameter` placeholders, or a route. Without it the answer is 410. */
  readonly to?: UrlTarget;
  /** Redirects with a 301 instead of a 302. */
  readonly permanent?: boolean;
  /** Adds the request's query string to the target. */
  readonly keepQuery?: boolean;
}

export const redirections = new Annotation<RedirectOptions>();

/**
 * Sets the target of a `RedirectView`. A subclass's options override its bases'.
 * @example
 * @Redirect({ to: '/articles/:slug', permanent: true })
 * class OldArticle extends RedirectView {}
 */
export function Redirect(options: RedirectOptions): (target: Class) => void {
  return redirections.decorator(options);
}
