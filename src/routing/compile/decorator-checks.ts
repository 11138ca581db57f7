import { gates } from '../../decorators/access/gates';
import type { Declaration } from '../../decorators/annotation';
import { contextEntries } from '../../decorators/output/context';
import { templateChoices } from '../../decorators/output/template';
import { templateFolders } from '../../decorators/output/template-folder';
import { mounts } from '../../decorators/routes/controller';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { type Endpoint, memberLabel } from '../endpoints/endpoint';
import { isRouted } from '../endpoints/members';
import type { AppServices } from '../plan/app-services';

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

/** Reports a misspelt `@TemplateFolder`, which a base's templates would otherwise hide. */
export function checkTemplateFolders(
  app: AppServices,
  controller: Class,
  mistakes: Mistakes,
): void {
  // A base's folder may be missing: its templates are then the subclass's to supply.
  const nearest = templateFolders.nearest(controller);
  if (!nearest) return;
  const { value, owner, site } = nearest;
  mistakes.attempt(owner.name, site, () => app.templates.checkFolder(value));
}
