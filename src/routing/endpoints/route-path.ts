import { type Constraints, constraintsOf } from '../../adapters/koa/router/constraint';
import { joinPaths, parsePath, type PathPattern } from '../../adapters/koa/router/path-pattern';
import { mounts, type PathOptions } from '../../decorators/routes';
import { didYouMean, Misdeclared, quoteAll } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import type { Endpoint } from './endpoint';

/** The path of a route so far, with the `params` of the decorators that have built it. */
export interface RoutePath {
  readonly source: string;
  readonly constraints: Constraints;
}

const ROOT: RoutePath = { source: '/', constraints: new Map() };

/** The controller's own path. */
export function mountedAt(controller: Class): RoutePath {
  const mount = mounts.nearest(controller);
  if (mount) return extendPath(ROOT, controller, mount.value.path);
  throw new Misdeclared(
    'missing-controller',
    `needs the path of ${controller.name}, which has no @Controller.`,
    `Add @Controller('/path') to ${controller.name}.`,
  );
}

export function mountPath(controller: Class): string {
  return mountedAt(controller).source;
}

/**
 * Appends a part that `controller` declares. Its `@Controller`'s `params` apply to the parameters
 * of that part. The part's own `params` win over those, and over any earlier ones.
 */
export function extendPath(
  base: RoutePath,
  controller: Class,
  part: string,
  own?: PathOptions['params'],
): RoutePath {
  const source = joinPaths(base.source, part);
  const shared = constraintsOf(mounts.nearest(controller)?.value.params);
  const inPart = shared.size > 0 ? parsePath(part, shared).constraints : [];
  return { source, constraints: new Map([...inPart, ...base.constraints, ...constraintsOf(own)]) };
}

/** Parses a route's finished path. Throws if a constraint has found no parameter in it. */
export function patternOf({ source, constraints }: RoutePath): PathPattern {
  const pattern = parsePath(source, constraints);
  requireParameters([...constraints.keys()], pattern.parameters, source);
  return pattern;
}

/** Throws if `@Controller`'s `params` names a parameter that none of the class's routes has. */
export function checkMountParams(controller: Class, routes: readonly Endpoint[]): void {
  const names = Object.keys(mounts.nearest(controller)?.value.params ?? {});
  if (names.length === 0 || routes.length === 0) return;
  const all = [parsePath(mountPath(controller)), ...routes.map(({ pattern }) => pattern)];
  const known = new Set(all.flatMap(({ parameters }) => parameters));
  requireParameters(names, [...known], 'its paths');
}

function requireParameters(names: string[], known: readonly string[], place: string): void {
  const stray = names.find((name) => !known.includes(name));
  if (stray === undefined) return;
  throw new Misdeclared(
    'unknown-parameter',
    `has "params" for "${stray}", which is not a parameter of ${place}.`,
    didYouMean(stray, known) ??
      `Add :${stray} to the path${known.length > 0 ? `, or name one of ${quoteAll(known)}` : ''}.`,
  );
}
