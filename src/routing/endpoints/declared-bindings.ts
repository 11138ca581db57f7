import { bindings, type BindingSpec, refine } from '../../decorators/data/from-url';
import type { CallSite } from '../../diagnostics/call-site';
import { didYouMean, type Mistakes, quoteAll } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { type Endpoint, hasHook, isRouted, memberLabel } from './endpoint';

/** A `@FromUrl`, with all that it inherits. */
export interface DeclaredBinding {
  readonly spec: BindingSpec;
  /** The property, or the method whose parameter is bound. */
  readonly member: string;
  readonly index: number | undefined;
  readonly owner: Class;
  readonly site: CallSite | undefined;
}

/** A controller's bindings, which refine those in `inherited`. */
export function declaredBindings(
  controller: Class,
  inherited: readonly DeclaredBinding[] = [],
): DeclaredBinding[] {
  const merged = new Map<string, DeclaredBinding>();
  const own = bindings
    .all(controller)
    .map(({ value, member = '', ...origin }) => ({ ...value, member, ...origin }));
  for (const next of [...inherited, ...own]) {
    const key = `${next.index ?? ''}:${next.member}`;
    const base = merged.get(key);
    merged.set(key, base ? { ...next, spec: refine(base.spec, next.spec) } : next);
  }
  return [...merged.values()];
}

export function bindingLabel(controller: Class, { member, index }: DeclaredBinding): string {
  const label = memberLabel(controller, member);
  return index === undefined ? label : `Parameter ${index + 1} of ${label}`;
}

/** Reports the bindings of `controller` that none of the routes they are on has a parameter for. */
export function checkParameters(
  controller: Class,
  endpoints: readonly Endpoint[],
  mistakes: Mistakes,
): void {
  for (const binding of declaredBindings(controller)) {
    const { spec, member, index, site } = binding;
    const runs = (endpoint: Endpoint): boolean =>
      (endpoint.controller === controller && endpoint.handler === member) ||
      endpoint.links.some((link) => link.controller === controller && link.method === member);
    const isOnAll = index === undefined || (member === 'update' && hasHook(controller, member));
    const routes = isOnAll ? endpoints : endpoints.filter(runs);
    const isListed = endpoints.some((endpoint) => endpoint.controller === controller);
    if (routes.length === 0 && isListed && !isRouted(controller, member)) {
      mistakes.add(
        'misplaced-decorator',
        `${bindingLabel(controller, binding)} has a @FromUrl, but no route leads to the method.`,
        'Make the method an action or a link, or bind a property instead.',
        site,
      );
    }
    const known = [...new Set(routes.flatMap(({ pattern }) => pattern.parameters))];
    if (routes.length === 0 || known.includes(spec.parameter)) continue;

    const paths = [...new Set(routes.map(({ pattern }) => pattern.source))];
    const have = `${paths.join(', ')} ${paths.length > 1 ? 'have' : 'has'}`;
    mistakes.add(
      'unknown-parameter',
      `${bindingLabel(controller, binding)} reads the URL parameter "${spec.parameter}", but ` +
        `${have} ${known.length > 0 ? `only ${quoteAll(known)}` : 'none'}.`,
      didYouMean(spec.parameter, known, (name) => `@FromUrl('${name}')`) ??
        `Add :${spec.parameter} to the path, or name another parameter in @FromUrl().`,
      site,
    );
  }
}
