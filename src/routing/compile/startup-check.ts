import type { DataSource } from 'typeorm';
import { Annotation } from '../../decorators/annotation';
import { folderResolver, type TemplateNames } from '../../decorators/output/template';
import { mounts } from '../../decorators/routes';
import { requireFunctions } from '../../diagnostics/check-options';
import type { Mistake, Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { isThenable } from '../../language/awaitable';
import type { AppServices, Plan } from '../plan/plan';
import { describeRoute, type RouteDescription } from '../plan/route-description';

/** What a `@StartupCheck` may look at, and how it reports. */
export interface Startup {
  /** The class in `createApp({ controllers })`: the decorated one, or a subclass of it. */
  readonly controller: Class;
  /** For its metadata. Run no SQL: `heirloom check` does not connect. */
  readonly dataSource: DataSource | undefined;
  /** The controller's routes. */
  readonly routes: readonly RouteDescription[];
  /** Adds a mistake to the `StartupError`. Mistakes with the same `problem` count once. */
  report(mistake: Omit<Mistake, 'location'>): void;
  /** Runs `work`. If Heirloom finds a mistake in it, such as an unknown column, reports that of `subject`. */
  attempt<T>(subject: string, work: () => T): T | undefined;
  /** Reports a mistake unless one of `names` exists, and the first that does compiles. */
  checkTemplate(names: TemplateNames): void;
}

const startupChecks = new Annotation<(start: Startup) => unknown>();

/**
 * Has `createApp()` call `check` for each controller that is, or inherits from, this class. What
 * it reports stops the start together with Heirloom's own findings. It may not be async.
 */
export function StartupCheck(check: (start: Startup) => void): (target: Class) => void {
  return startupChecks.decorator(check);
}

export function runStartupChecks(
  app: AppServices,
  controller: Class,
  plans: readonly Plan[],
  mistakes: Mistakes,
): void {
  const checks = startupChecks.on(controller);
  if (checks.length === 0) return;
  const site = mounts.nearest(controller)?.site;
  const start: Startup = {
    controller,
    dataSource: app.database.isPresent ? app.database.dataSource : undefined,
    routes: plans.filter(({ endpoint }) => endpoint.controller === controller).map(describeRoute),
    report: ({ code, problem, remedy }) => mistakes.add(code, problem, remedy, site),
    attempt: (subject, work) => mistakes.attempt(subject, site, work),
    checkTemplate(names) {
      const all = folderResolver(controller)?.(names) ?? [names].flat();
      mistakes.attempt(controller.name, site, () => app.templates.check(all));
    },
  };

  for (const { value: check, owner, site: declared } of checks) {
    mistakes.attempt(owner.name, declared, () => requireFunctions('@StartupCheck', [check]));
    if (typeof check !== 'function') continue;
    const result = mistakes.attempt(controller.name, site, () => check(start));
    if (!isThenable(result)) continue;
    // Its findings would come too late to stop anything, and its failure would end the process.
    result.then(undefined, () => undefined);
    const problem = `${owner.name} has a @StartupCheck whose argument is async.`;
    const remedy = 'Check declarations only, and do what must wait before createApp().';
    mistakes.add('invalid-argument', problem, remedy, declared);
  }
}
