import type { Class } from '../../inheritance/class';
import { Annotation } from '../annotation';

/** The options of `@Controller`. */
export interface ControllerOptions {
  /** The controller's name for `url()`. The default is the class's name. */
  readonly name?: string;
}

export interface Mount extends ControllerOptions {
  readonly path: string;
}

export const mounts = new Annotation<Mount>();

/**
 * Mounts a class at `path`. A subclass's path replaces its base's.
 * @example
 * @Controller('/people/:id')
 * class PersonDetail extends DetailView<Person> {}
 */
export function Controller(path: string, options: ControllerOptions = {}): (target: Class) => void {
  return mounts.decorator({ ...options, path });
}
