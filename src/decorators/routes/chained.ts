import type { Class } from '../../inheritance/class';
import { type ActionDecorator, Annotation } from '../annotation';

/** The options of `@Chained`. */
export interface ChainedOptions {
  /** The link before this one. Without it, the link hangs from the controller's path. */
  readonly from?: string | readonly [Class, string];
  /** This link's part of the URL. The default is the method's name. */
  readonly path?: string;
}

export const chainLinks = new Annotation<ChainedOptions>();

/** Makes a method a link of a chain. With a verb decorator as well, it is an endpoint. */
export function Chained(options: ChainedOptions = {}): ActionDecorator {
  return chainLinks.decorator(options);
}
