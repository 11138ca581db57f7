import type { Class } from '../../inheritance/class';
import { Annotation } from '../annotation';
import type { UrlTarget } from '../request-view';

/** The options of `@Redirect`. */
export interface RedirectOptions {
  /** A path or URL with `:parameter` placeholders, or a route. Without it the answer is 410. */
  readonly to?: UrlTarget;
  /** 301 in place of 302. */
  readonly permanent?: boolean;
  /** Whether the request's query string goes along. */
  readonly keepQuery?: boolean;
}

export const redirections = new Annotation<RedirectOptions>();

/** Says where a `RedirectView` leads. A subclass's options override its bases'. */
export function Redirect(options: RedirectOptions): (target: Class) => void {
  return redirections.decorator(options);
}
