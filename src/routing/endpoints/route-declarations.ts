import { crossSiteAllowances } from '../../decorators/access/cross-site';
import type { Annotation, Declaration } from '../../decorators/annotation';
import { atomics } from '../../decorators/data/atomic';
import { verbs, VERBS } from '../../decorators/routes/verbs';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { type Endpoint, memberLabel } from './endpoint';
import { isRouted, isView } from './members';

const HOOKS = ['handle', ...VERBS.map((verb) => verb.toLowerCase())];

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

/** Reports an `@Atomic()` or `@AllowCrossSite()` that is where it would do nothing. */
export function checkPlacement(controller: Class, mistakes: Mistakes): void {
  const isHook = (member: string): boolean => isView(controller) && HOOKS.includes(member);

  for (const { member, site } of atomics.all(controller)) {
    if (member === undefined || isHook(member) || isRouted(controller, member)) continue;
    mistakes.add(
      'misplaced-decorator',
      `${memberLabel(controller, member)} has @Atomic(), but no route leads to it.`,
      'Move the decorator to the class, an action or a link, or use manager.transaction().',
      site,
    );
  }
  for (const { member, site } of crossSiteAllowances.all(controller)) {
    if (member === undefined || isHook(member) || verbs.nearest(controller, member)) continue;
    mistakes.add(
      'misplaced-decorator',
      `${memberLabel(controller, member)} has @AllowCrossSite(), but is not an action.`,
      'Move the decorator to the class, or to each action that other sites may call.',
      site,
    );
  }
}
