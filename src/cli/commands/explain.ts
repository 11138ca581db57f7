import path from 'node:path';
import { distance } from 'fastest-levenshtein';
import type { HeirloomApp, RouteDescription } from '../../index';
import { inspectApp, type InspectionFlags } from '../inspect-app';
import { asJson, type CommandResult, FAILED, table } from '../output';
import { pathWords } from './path-words';

type Part = RouteDescription['context'][number];

export function explainCommand(
  url: string,
  flags: InspectionFlags & { readonly method?: string },
): Promise<CommandResult> {
  const pathname = pathOf(url);
  const method = flags.method?.toUpperCase();
  const verb = method === 'HEAD' ? 'GET' : method;
  return inspectApp(flags, (app) => {
    const routes = app.routes(pathname).filter(({ methods }) => !verb || methods.includes(verb));
    const stdout = flags.json ? asJson(routes) : routes.map(format).join('\n\n');
    if (routes.length > 0) return { stdout, exitCode: 0 };
    const stderr = `No route answers ${method ? `${method} ` : ''}${pathname}.`;
    return { stdout, stderr: stderr + hint(app, pathname), exitCode: FAILED };
  });
}

/** The path that a browser would send for `url`. */
function pathOf(url: string): string {
  const isWhole = /^https?:\/\//i.test(url) && URL.canParse(url);
  return new URL(isWhole ? url : `http://localhost/${url.replace(/^\//, '')}`).pathname;
}

function hint(app: HeirloomApp, pathname: string): string {
  const methods = app.routes(pathname).flatMap((route) => route.methods);
  if (methods.length > 0) return ` It takes ${methods.join(', ')}.`;
  const otherForm = pathname.endsWith('/') ? pathname.slice(0, -1) : `${pathname}/`;
  if (app.routes(otherForm).length > 0) return ` It is redirected to ${otherForm}.`;

  const segments = pathname.split('/');
  const filled = (pattern: string): string =>
    pattern
      .split('/')
      .map((part, index) => (part.startsWith(':') && segments[index]) || part)
      .join('/');
  const sorted = app
    .routes()
    .sort((a, b) => distance(filled(a.path), pathname) - distance(filled(b.path), pathname));
  const nearest = [...new Set(sorted.map((route) => pathWords(route).join(' ')))].slice(0, 3);
  return nearest.length > 0 ? ` The nearest are:\n${nearest.map(indent).join('\n')}` : '';
}

function format(route: RouteDescription): string {
  const { methods, name, mro, steps, context, template } = route;
  const names = template?.names?.join(' or ') ?? '(chosen per request)';
  const sections: [string, string[]][] = [
    ['MRO', [mro.join(' > ')]],
    ['Steps', table(steps.map((step, index) => [`${index + 1}.`, step.kind, ...cells(step)]))],
    ['Context (later sources win)', table(context.map(cells))],
    [
      'Template',
      template
        ? [
            ...table([cells({ ...template, label: names })]),
            ...(template.file ? [path.relative('', template.file)] : []),
          ]
        : [],
    ],
  ];
  const lines = sections
    .filter(([, body]) => body.length > 0)
    .flatMap(([heading, body]) => ['', heading, ...body.map(indent)]);
  const title = `${methods.join(',')} ${pathWords(route).join(' ')}  (${name})`;
  return [title, ...lines.map(indent)].join('\n');
}

function cells({ label, from, location }: Part): string[] {
  return [label, from ? `from ${from}` : '', location ?? ''];
}

function indent(line: string): string {
  return line && `  ${line}`;
}
