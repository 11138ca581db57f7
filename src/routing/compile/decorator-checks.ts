import { crossSiteAllowances, gates } from '../../decorators/access';
import type { Declaration } from '../../decorators/annotation';
import { atomics } from '../../decorators/data/atomic';
import { contextEntries } from '../../decorators/output/context';
import {
  templateChoices,
  templateFolders,
  templateOptions,
} from '../../decorators/output/template';
import { mounts, verbs, VERBS } from '../../decorators/routes';
import {
  isFunction,
  isText,
  requireValidOptions,
  type Rule,
  TEXT,
} from '../../diagnostics/check-options';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import type { TemplateEngine } from '../../templates/engine';
import { type Endpoint, isRouted, isView, memberLabel } from '../endpoints/endpoint';
import type { AppServices } from '../plan/plan';

const HOOKS = ['handle', ...VERBS.map((verb) => verb.toLowerCase())];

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
  const isHandler = (member: string): boolean =>
    isRouted(controller, member) || own.some(({ handler }) => handler === member);
  const isHook = (member: string): boolean => isView(controller) && HOOKS.includes(member);
  const report = (
    declarations: readonly Declaration<unknown>[],
    runs: (member: string) => unknown,
    problem: string,
    remedy = 'Move the decorator to the class, an action or a link.',
  ): void => {
    for (const { member, site } of declarations) {
      if (member === undefined || runs(member)) continue;
      mistakes.add(
        'misplaced-decorator',
        `${memberLabel(controller, member)} has ${problem}.`,
        remedy,
        site,
      );
    }
  };

  const unreached = 'but no route leads to it';
  const contexts = contextEntries.all(controller).filter(({ value }) => value);
  report(gates.all(controller), isHandler, `a guard or middleware, ${unreached}`);
  report(templateChoices.all(controller), isHandler, `a @Template, ${unreached}`);
  report(templateOptions.all(controller), isHandler, `a @Template, ${unreached}`);
  report(contexts, isHandler, `a @Context with values, ${unreached}`);
  report(
    atomics.all(controller),
    (member) => isHook(member) || isRouted(controller, member),
    `@Atomic(), ${unreached}`,
    'Move the decorator to the class, an action or a link, or use manager.transaction().',
  );
  report(
    crossSiteAllowances.all(controller),
    (member) => isHook(member) || verbs.nearest(controller, member),
    '@AllowCrossSite(), but is not an action',
    'Move the decorator to the class, or to each action that other sites may call.',
  );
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

const ENGINE: Rule = {
  expected: 'an object with an "extension" and a compile() function',
  accepts(value) {
    const { extension, compile } = Object(value) as Record<keyof TemplateEngine, unknown>;
    return isText(extension) && isFunction(compile);
  },
};

/** Checks each `@Template` that has options and no name. */
export function checkTemplateOptions(controller: Class, mistakes: Mistakes): void {
  for (const { value, owner, member, site } of templateOptions.all(controller)) {
    mistakes.attempt(memberLabel(owner, member), site, () =>
      requireValidOptions('@Template', value, { engine: ENGINE, contentType: TEXT }),
    );
  }
}
