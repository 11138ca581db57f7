import type { RouteDescription } from '../../index';
import { inspectApp, type InspectionFlags } from '../inspect-app';
import { asJson, type CommandResult, table } from '../output';
import { pathWords } from './path-words';

type Kind = RouteDescription['steps'][number]['kind'];

interface Summary extends Pick<RouteDescription, 'methods' | 'path' | 'params' | 'name'> {
  readonly chain: readonly string[];
  readonly guards: readonly string[];
  readonly template: string | undefined;
}

const METHOD_WIDTH = 'DELETE'.length;

export function routesCommand(flags: InspectionFlags): Promise<CommandResult> {
  return inspectApp(flags, (app) => {
    const routes = app.routes().map(summarise);
    routes.sort((a, b) => (a.path === b.path ? 0 : a.path < b.path ? -1 : 1));
    return { stdout: flags.json ? asJson(routes) : format(routes), exitCode: 0 };
  });
}

function summarise(route: RouteDescription): Summary {
  const { methods, path, params, name, mro, steps, template } = route;
  const labelsOf = (...kinds: Kind[]): string[] =>
    steps.filter(({ kind }) => kinds.includes(kind)).map(({ label }) => label);
  return {
    methods,
    path,
    ...(params && { params }),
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

/** Prints a table if it fits the terminal. A pipe always gets the table, which suits `grep`. */
function format(routes: readonly Summary[]): string {
  const rows = routes.map(({ methods, name, chain, guards, template, ...url }) =>
    [
      methods.join(','),
      pathWords(url).join(' '),
      name,
      chain.join(' > '),
      guards.join(', '),
      template,
    ].map((cell) => cell || '-'),
  );
  const lines = table([['METHOD', 'URL', 'NAME', 'CHAIN', 'GUARDS', 'TEMPLATE'], ...rows]);
  const width = Number(process.env.COLUMNS) || process.stdout.columns || Infinity;
  if (lines.every((line) => line.length <= width)) return lines.join('\n');
  return routes.flatMap((route) => stacked(route, width)).join('\n');
}

function stacked(
  { methods, name, chain, guards, template, ...url }: Summary,
  width: number,
): string[] {
  const detail = (label: string, items: readonly string[], separator: string): string[] =>
    wrapped(
      `${' '.repeat(METHOD_WIDTH + 3)}${label.padEnd(9)}`,
      items.map((item, index) => (index < items.length - 1 ? item + separator : item)),
      width,
    );
  return [
    ...wrapped(methods.join(',').padEnd(METHOD_WIDTH), [...pathWords(url), `(${name})`], width),
    ...detail('chain', chain, ' >'),
    ...detail('guards', guards, ','),
    ...detail('template', template ? [template] : [], ''),
  ];
}

/** Prints `items` after `label`, and wraps between items with a hanging indent. */
function wrapped(label: string, items: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.at(-1);
    if (last === undefined) lines.push(`${label} ${item}`);
    else if (last.length + item.length < width) lines[lines.length - 1] = `${last} ${item}`;
    else lines.push(`${' '.repeat(label.length)} ${item}`);
  }
  return lines;
}
