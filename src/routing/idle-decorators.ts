import type { Declaration } from '../decorators/annotation';
import { contextEntries } from '../decorators/context';
import { mounts } from '../decorators/controller';
import { gates } from '../decorators/gates';
import { templateChoices } from '../decorators/template';
import type { Mistakes } from '../diagnostics/mistakes';
import type { Class } from '../inheritance/class';
import { type Endpoint, memberLabel } from './endpoint';
import { isRouted } from './members';

/**
 * Reports decorators that would have no effect. A guard that never runs, above all, would leave
 * open what its author believes is closed.
 */
export function checkIdleDecorators(
  controller: Class,
  routes: readonly Endpoint[],
  mistakes: Mistakes,
): void {
  const [, secondMount] = mounts.own(controller);
  if (secondMount) {
    mistakes.add(
      'misplaced-decorator',
      `${controller.name} has more than one @Controller.`,
      'Keep one, and mount a subclass at the other path.',
      secondMount.site,
    );
  }

  const own = routes.filter((route) => route.controller === controller);
  if (own.length === 0) return;
  const kinds: [string, readonly Declaration<unknown>[]][] = [
    ['a guard or middleware', gates.all(controller)],
    ['a @Template', templateChoices.all(controller)],
    ['a @Context with values', contextEntries.all(controller).filter(({ value }) => value)],
  ];
  for (const [what, declarations] of kinds) {
    for (const { member, site } of declarations) {
      if (member === undefined || isRouted(controller, member)) continue;
      if (own.some(({ handler }) => handler === member)) continue;
      mistakes.add(
        'misplaced-decorator',
        `${memberLabel(controller, member)} has ${what}, but no route leads to it.`,
        'Move the decorator to the class, an action or a link.',
        site,
      );
    }
  }
}
