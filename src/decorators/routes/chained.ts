import type { Class } from '../../inheritance/class';
import { type ActionDecorator, Annotation } from '../annotation';

/** The options of `@Chained`. */
export interface ChainedOptions {
  /** The previous link. Without it, the chain starts at the controller's path. */
  readonly from?: string | readonly [Class, string];
  /** This link's part of the URL. The default is the method's name. */
  readonly path?: string;
}

export const chainLinks = new Annotation<ChainedOptions>();

/**
 * Makes a method a link of a chain: it runs before each link that continues from it. A link that
 * also has a verb decorator is an endpoint.
 * @example
 * @Chained({ path: ':slug' })
 * group(@(FromUrl('slug').model(Group, 'slug')) group: Group) {}
 * @Chained({ from: 'group' }) @Get()
 * members() {}
 */
export function Chained(options: ChainedOptions = {}): ActionDecorator {
  return chainLinks.decorator(options);
}
