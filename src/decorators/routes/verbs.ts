import { type ActionDecorator, Annotation } from '../annotation';

export const VERBS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;
export type Verb = (typeof VERBS)[number];

export const verbs = new Annotation<{ readonly verb: Verb; readonly path: string | undefined }>();

/**
 * Makes a method answer GET and HEAD at `path`, which is relative to its controller's path.
 * @example
 * @Get(':id')
 * show(@(FromUrl('id').model(Person)) person: Person) {
 *   return render('people/show', { person });
 * }
 */
export function Get(path?: string): ActionDecorator {
  return verbs.decorator({ verb: 'GET', path });
}

/** Makes a method answer POST at `path`. Use it like `@Get`. */
export function Post(path?: string): ActionDecorator {
  return verbs.decorator({ verb: 'POST', path });
}

/** Makes a method answer PUT at `path`. Use it like `@Get`. */
export function Put(path?: string): ActionDecorator {
  return verbs.decorator({ verb: 'PUT', path });
}

/** Makes a method answer PATCH at `path`. Use it like `@Get`. */
export function Patch(path?: string): ActionDecorator {
  return verbs.decorator({ verb: 'PATCH', path });
}

/** Makes a method answer DELETE at `path`. Use it like `@Get`. */
export function Delete(path?: string): ActionDecorator {
  return verbs.decorator({ verb: 'DELETE', path });
}
