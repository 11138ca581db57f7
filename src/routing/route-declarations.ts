import type { Annotation, Declaration } from '../decorators/annotation';
import type { Endpoint } from './endpoint';

/** The uses of a decorator on a route's classes, links and handler, from the root on. */
export function declaredOnRoute<T>(
  annotation: Annotation<T>,
  { controllers, links, controller, handler }: Endpoint,
): Declaration<T>[] {
  return [
    ...controllers.flatMap((each) => annotation.on(each)),
    ...links.flatMap((link) => annotation.on(link.controller, link.method)),
    ...(handler === undefined ? [] : annotation.on(controller, handler)),
  ];
}
