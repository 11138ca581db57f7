import type { RouteTable } from '../../adapters/koa/router/route-table';
import type { DependencyCheck } from '../../container/dependency-check';
import { mounts } from '../../decorators/routes';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { cached } from '../../language/cached';
import { checkParameters } from '../endpoints/declared-bindings';
import { type Endpoint, memberLabel } from '../endpoints/endpoint';
import { controllerName, findEndpoints } from '../endpoints/find-endpoints';
import { keptEndpoints } from '../endpoints/kept-actions';
import { checkMountParams } from '../endpoints/route-path';
import type { AppServices, Plan } from '../plan/plan';
import { runLastChecks } from './build-route';
import { compilePlan } from './compile-plan';
import {
  checkIdleDecorators,
  checkTemplateFolders,
  checkTemplateOptions,
} from './decorator-checks';
import { runStartupChecks } from './startup-check';

export interface RouteCompilation {
  readonly app: AppServices;
  readonly table: RouteTable<Plan>;
  readonly dependencies: DependencyCheck;
  readonly mistakes: Mistakes;
}

/** Checks the controllers, and enters a plan for each of their routes in the table. */
export function compileRoutes(listed: readonly Class[], compilation: RouteCompilation): Plan[] {
  const { app, dependencies, mistakes } = compilation;
  const controllers = distinctClasses(listed, mistakes);
  checkNames(controllers, mistakes);
  const found = new Map(controllers.map((each) => [each, findEndpoints(each, mistakes)]));

  const uses = new Map<Class, Endpoint[]>(controllers.map((controller) => [controller, []]));
  for (const endpoint of [...found.values()].flat()) {
    for (const controller of endpoint.controllers)
      cached(uses, controller, () => []).push(endpoint);
  }
  for (const [controller, routes] of uses) {
    const site = mounts.nearest(controller)?.site;
    mistakes.attempt(controller.name, site, () => checkMountParams(controller, routes));
    checkParameters(controller, routes, mistakes);
    checkIdleDecorators(controller, routes, mistakes);
    dependencies.checkController(controller, site);
  }

  const plans = [...found]
    .flatMap(([controller, endpoints]) => keptEndpoints(controller, endpoints, mistakes))
    .map((endpoint) => addRoute(endpoint, compilation));
  plans.forEach(runLastChecks);
  for (const controller of controllers) {
    checkTemplateFolders(app, controller, mistakes);
    checkTemplateOptions(controller, mistakes);
    runStartupChecks(app, controller, plans, mistakes);
  }
  return plans;
}

function addRoute(endpoint: Endpoint, { app, table, mistakes }: RouteCompilation): Plan {
  const { plan, bindings } = compilePlan(app, endpoint, mistakes);
  const { controller, handler, pattern, verbs, site } = endpoint;
  const subject = memberLabel(controller, handler);
  app.urls.add(endpoint, bindings, app.database);

  const rivals = mistakes.attempt(subject, site, () => table.add(pattern, verbs, plan)) ?? [];
  for (const { endpoint: rival } of rivals) {
    const shared = verbs.filter((verb) => rival.verbs.includes(verb)).join(', ');
    mistakes.add(
      'route-conflict',
      `${subject} (${shared} ${pattern.label}) claims the same URLs as ` +
        `${memberLabel(rival.controller, rival.handler)} (${rival.pattern.label}).`,
      'Give one of them another path or verb, or list only one of the two classes.',
      site,
    );
  }
  return plan;
}

function distinctClasses(listed: readonly Class[], mistakes: Mistakes): Class[] {
  listed.forEach((each: unknown, index) => {
    if (typeof each === 'function') return;
    mistakes.add(
      'invalid-option',
      `Entry ${index + 1} of "controllers" is ${each === undefined ? 'undefined' : 'not a class'}.`,
      'List the classes themselves. If one is imported, look for a circular import.',
    );
  });
  return [...new Set(listed.filter((each) => typeof each === 'function'))];
}

/** Two classes may share a name that neither chose; `url()` then takes only the classes. */
function checkNames(controllers: readonly Class[], mistakes: Mistakes): void {
  const chose = (controller: Class): boolean => mounts.own(controller)[0]?.value.name !== undefined;
  const holders = new Map<string, Class>();
  for (const controller of controllers) {
    const name = controllerName(controller);
    const holder = holders.get(name);
    holders.set(name, controller);
    if (!holder || !(chose(holder) || chose(controller))) continue;
    mistakes.add(
      'name-conflict',
      `${controller.name} and ${holder.name} both have the name "${name}".`,
      'Give one of them another: @Controller(path, { name }).',
      mounts.nearest(controller)?.site,
    );
  }
}
