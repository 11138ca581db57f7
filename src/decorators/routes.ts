import type { Class } from '../inheritance/class';
import { type ActionDecorator, Annotation } from './annotation';

/** The options of `@Get` and the other verb decorators, which `@Controller` and `@Chained` share. */
export interface PathOptions {
  /**
   * The form of each parameter, which the whole of its decoded text must match. A URL that does not
   * fit is left to other routes.
   * @example
   * @Controller('/blog/:year', { params: { year: /\d{4}/ } })
   * class Year extends View {}
   */
  readonly params?: Readonly<Record<string, RegExp>>;
}

/** The options of `@Controller`. */
export interface ControllerOptions extends PathOptions {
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

export const VERBS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;
export type Verb = (typeof VERBS)[number];

export interface VerbRoute {
  readonly verb: Verb;
  readonly path: string | undefined;
  readonly options: PathOptions;
}

export const verbs = new Annotation<VerbRoute>();

/**
 * Makes a method answer GET and HEAD at `path`, which is relative to its controller's path.
 * @example
 * @Get(':id')
 * show(@(FromUrl('id').model(Person)) person: Person) {
 *   return render('people/show', { person });
 * }
 */
export function Get(path?: string, options: PathOptions = {}): ActionDecorator {
  return verbs.decorator({ verb: 'GET', path, options });
}

/** Makes a method answer POST at `path`. Use it like `@Get`. */
export function Post(path?: string, options: PathOptions = {}): ActionDecorator {
  return verbs.decorator({ verb: 'POST', path, options });
}

/** Makes a method answer PUT at `path`. Use it like `@Get`. */
export function Put(path?: string, options: PathOptions = {}): ActionDecorator {
  return verbs.decorator({ verb: 'PUT', path, options });
}

/** Makes a method answer PATCH at `path`. Use it like `@Get`. */
export function Patch(path?: string, options: PathOptions = {}): ActionDecorator {
  return verbs.decorator({ verb: 'PATCH', path, options });
}

/** Makes a method answer DELETE at `path`. Use it like `@Get`. */
export function Delete(path?: string, options: PathOptions = {}): ActionDecorator {
  return verbs.decorator({ verb: 'DELETE', path, options });
}

/** The options of `@Chained`. */
export interface ChainedOptions extends PathOptions {
  /**
   * The previous link: a method's name, or `[Controller, 'method']`. For a class that is defined
   * later, write `[() => Controller, 'method']`. Without it, the chain starts at the controller's path.
   */
  readonly from?: string | readonly [Class | (() => Class), string];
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

/** The options of `@Actions`: the actions to keep, or those to leave out. */
export type ActionsOptions =
  | { readonly only: readonly string[]; readonly except?: undefined }
  | { readonly except: readonly string[]; readonly only?: undefined };

export const actionChoices = new Annotation<ActionsOptions>();

/**
 * Removes some of a class's actions, so that they have no route and no URL. A subclass may add
 * actions of its own, but cannot bring a removed one back. On a view, `'get'`, `'post'` and so on
 * name the verbs that it answers at its own path.
 * @example
 * @Actions({ only: ['list', 'detail'] })
 * class Articles extends ModelViewSet<Article> {}
 */
export function Actions(options: ActionsOptions): (target: Class) => void {
  return actionChoices.decorator(options);
}
