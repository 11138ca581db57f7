import { constraintsOf } from '../../adapters/koa/router/constraint';
import type { Declaration } from '../../decorators/annotation';
import { documentChoices, jsonChoices } from '../../decorators/output/formats';
import { templateChoices } from '../../decorators/output/template';
import { chainLinks, type Mount, mounts, type Verb, verbs, VERBS } from '../../decorators/routes';
import { ANYTHING, requireValidOptions } from '../../diagnostics/check-options';
import { Misdeclared, type Mistakes } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { chainOptions, stemOf } from './chain';
import { type Endpoint, hasHook, hasMethod, isView, memberLabel } from './endpoint';
import { extendPath, mountedAt, patternOf } from './route-path';

/** A controller's name. One that was given to a base class stays with that class. */
export function controllerName(controller: Class): string {
  return mounts.own(controller)[0]?.value.name ?? controller.name;
}

/** Every endpoint that a controller declares or inherits. */
export function findEndpoints(controller: Class, mistakes: Mistakes): Endpoint[] {
  const mount = mounts.nearest(controller);
  if (!mount) {
    const problem = `${controller.name} is listed in "controllers", but has no path.`;
    mistakes.add('missing-controller', problem, `Add @Controller('/path') to it.`);
    return [];
  }

  // Reported once here, and not again for each action.
  if (!mistakes.attempt(controller.name, mount.site, () => constraintsOf(mount.value.params))) {
    return [];
  }

  const links = chainLinks.members(controller);
  const methods = new Set([...verbs.members(controller), ...links]);
  const actions = [...methods].flatMap((method) => {
    const { site } =
      chainLinks.nearest(controller, method) ?? verbs.nearest(controller, method) ?? mount;
    const find = (): Endpoint[] => actionEndpoints(controller, method);
    return mistakes.attempt(memberLabel(controller, method), site, find) ?? [];
  });
  const own = mistakes.attempt(controller.name, mount.site, () =>
    ownEndpoints(controller, mount, actions),
  );

  if (methods.size === 0 && own?.length === 0) {
    mistakes.add(
      'no-routes',
      `${controller.name} answers no request.`,
      'Put @Get() or another verb on a method, or extend View and add get() or a @Template.',
      mount.site,
    );
  }
  return [...(own ?? []), ...actions];
}

function actionEndpoints(controller: Class, method: string): Endpoint[] {
  if (!hasMethod(controller, method)) {
    throw new Misdeclared(
      'misplaced-decorator',
      'is declared as an action or link, but is not a method.',
      'Write it as a method, not as a property or getter.',
    );
  }
  const link = { controller, method };
  const chained = chainOptions(link);
  const stem = stemOf(link);
  const others = stem.links.map((each) => each.controller).filter((each) => each !== controller);

  // A subclass that gives the method verbs of its own replaces those of its bases.
  const declared = verbs.on(controller, method);
  return declared
    .filter(({ owner }) => owner === declared.at(-1)?.owner)
    .map(({ value: { verb, path, options }, site }) => {
      requireValidOptions('its verb decorator', options, { params: ANYTHING });
      const linkPath = chained ? (chained.path ?? (path === undefined ? method : '')) : '';
      const linked = extendPath(stem.path, controller, linkPath, chained?.params);
      return {
        controller,
        controllers: [...new Set(others), controller],
        name: `${controllerName(controller)}.${method}`,
        action: method,
        handler: method,
        verbs: [verb],
        pattern: patternOf(extendPath(linked, controller, path ?? '', options.params)),
        links: stem.links,
        site,
      };
    });
}

function ownEndpoints(
  controller: Class,
  { site }: Declaration<Mount>,
  actions: readonly Endpoint[],
): Endpoint[] {
  const path = mountedAt(controller);
  const endpoint = (handler: string | undefined, answered: readonly Verb[]): Endpoint => ({
    controller,
    controllers: [controller],
    name: controllerName(controller),
    action: undefined,
    handler,
    verbs: answered,
    pattern: patternOf(path),
    links: [],
    site,
  });

  const handled = VERBS.filter((verb) => hasHook(controller, verb.toLowerCase()));
  const endpoints = handled.map((verb) => endpoint(verb.toLowerCase(), [verb]));
  const taken = actions
    .filter(({ pattern }) => pattern.source === path.source)
    .flatMap((each) => (each.pattern.label === patternOf(path).label ? each.verbs : []));
  const free = VERBS.filter((verb) => !handled.includes(verb) && !taken.includes(verb));

  if (hasHook(controller, 'handle')) return [...endpoints, endpoint('handle', free)];
  const rendersByItself =
    endpoints.length === 0 &&
    free.includes('GET') &&
    [templateChoices, jsonChoices, documentChoices].some((kind) => kind.nearest(controller)) &&
    (isView(controller) || actions.length === 0);
  return rendersByItself ? [endpoint(undefined, ['GET'])] : endpoints;
}
