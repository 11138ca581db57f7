import type { RouteDescription } from '../index';
import { inspectApp, type InspectionFlags } from './inspect-app';
import { asJson, type Outcome } from './outcome';
import { table } from './table';

type Kind = RouteDescription['steps'][number]['kind'];

interface Summary extends Pick<RouteDescription, 'methods' | 'path' | 'name'> {
  readonly chain: readonly string[];
  readonly guards: readonly string[];
  readonly template: string | undefined;
}

/** `heirloom routes`. */
export function routesCommand(flags: InspectionFlags): Promise<Outcome> {
  return inspectApp(flags, (app) => {
    const routes = app.routes().map(summarise);
    routes.sort((a, b) => (a.path === b.path ? 0 : a.path < b.path ? -1 : 1));
    return { output: flags.json ? asJson(routes) : format(routes), exitCode: 0 };
  });
}

function summarise({ methods, path, name, mro, steps, template }: RouteDescription): Summary {
  const labelsOf = (...kinds: Kind[]): string[] =>
    steps.filter(({ kind }) => kinds.includes(kind)).map(({ label }) => label);
  return {
    methods,
    path,
    name,
    // Only a link of another controller needs its class.
    chain: labelsOf('link').map((label) =>
      label
        .replace(/^(.+?)\./, (prefix, owner) => (owner === mro[0] ? '' : prefix))
        .replace(/\(\)$/, ''),
    ),
    guards: labelsOf('guard', 'middleware'),
    template: template && (template.names?.join(' or ') ?? '(chosen per request)'),
  };
}

function format(routes: readonly Summary[]): string {
  const rows = routes.map(({ methods, path, name, chain, guards, template }) =>
    [methods.join(','), path, name, chain.join(' > '), guards.join(', '), template].map(
      (cell) => cell || '-',
    ),
  );
  return table([['METHOD', 'URL', 'NAME', 'CHAIN', 'GUARDS', 'TEMPLATE'], ...rows]).join('\n');
}
