import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { variableName } from '../../adapters/typeorm/schema/property-path';
import {
  inTemplateFolders,
  type TemplateNames,
  templateOptionsOf,
} from '../../decorators/output/template';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import { keepsVerb } from '../../routing/endpoints/kept-actions';
import type { Plan, TemplatePlan } from '../../routing/plan/plan';
import {
  type Preparation,
  preparedFor,
  preparedIn,
  type RouteBuilder,
} from '../../routing/plan/route-builder';
import { checkTemplate } from '../../routing/rendering/declared-template';
import { representations } from '../../routing/rendering/formats';
import { overrides } from '../base/view';
import type { RouteModel } from './resolved-model';

/** What a `ModelViewSet` has for a page, where a generic view leaves it to the user. */
export interface PageDefaults {
  /** Where the template is if the app has none. */
  readonly templateFolder: string;
  readonly hasSuccessUrl: boolean;
}

interface Choice {
  /** The default names, of which the first that exists is used. */
  readonly names: readonly string[];
  /** The property of `object` that may name a better one. */
  readonly field?: string;
  /** Whether the names are missing because of another mistake, which has been reported. */
  readonly isExcused?: boolean;
  /** Whether no request is expected to render the page. */
  readonly isUnused?: boolean;
}

/** The default of each view that the class is made of. The last one counts. */
const choices: Preparation<Choice[]> = (route) => {
  const all: Choice[] = [];
  route.whenBound(() => checkDefault(route, all.at(-1) as Choice));
  return all;
};

const declaredOf: Preparation<TemplatePlan | undefined> = (route) => route.declaredTemplate;

/** Has the route render what `getTemplate()` returns, and gives that hook its default. */
export function prepareTemplate(route: RouteBuilder, choice: Choice = { names: [] }): void {
  const { names, field, isUnused } = choice;
  const all = route.use(choices);
  // A view with no default of its own leaves that of a view that it is mixed with.
  if (names.length === 0 && field === undefined && all.at(-1)?.names.length) return;
  all.push(choice);

  const declared = route.use(declaredOf);
  const choose = (view: object): TemplateNames =>
    (view as { getTemplate(): TemplateNames }).getTemplate();
  if (overrides(route.endpoint.controller, 'getTemplate')) {
    return route.template({ names: choose, label: 'getTemplate()' });
  }
  // Names that are known now are checked at the start, and `heirloom routes` prints them.
  const isKnown = field === undefined && names.length > 0 && !isUnused && isCertain(route);
  const label = 'the default template';
  route.template({ ...(declared ?? { names: isKnown ? names : choose, label }), choose });
}

/** `prepareTemplate` for a page of an entity, such as `article/detail`. */
export function prepareModelTemplate(
  route: RouteBuilder,
  { model, options, namesEntity }: RouteModel,
  page: string,
  defaults?: PageDefaults,
): void {
  const names = templateNames(route.endpoint.controller, model?.entity, page);
  prepareTemplate(route, {
    names: defaults ? [...names, `${defaults.templateFolder}/${page}`] : names,
    field: page === 'detail' ? options.templateField : undefined,
    isExcused: !model && namesEntity,
    isUnused: page === 'confirm-delete' && !asksFirst(route),
  });
}

/** A delete that answers no GET, and has no form of its own to be invalid, shows no page. */
function asksFirst({ endpoint: { controller }, mistakes }: RouteBuilder): boolean {
  return keepsVerb(controller, 'GET', mistakes) || overrides(controller, 'getForm');
}

/** The page in the class's template folders, and then in the entity's: `blog-post/detail`. */
export function templateNames(
  controller: Class,
  entity: EntityMetadata | undefined,
  page: string,
): string[] {
  const hyphenated = (word: string): string => `-${word.toLowerCase()}`;
  const folder = entity && variableName(entity).replace(/[A-Z]+(?![a-z])|[A-Z]/g, hyphenated);
  return [...inTemplateFolders(controller, page), ...(folder ? [`${folder}/${page}`] : [])];
}

/** What the built-in `getTemplate()` returns: the `@Template`, or the row's own and the defaults. */
export function defaultTemplate(view: object): TemplateNames {
  const declared = preparedFor(view, declaredOf)?.names;
  if (declared)
    return typeof declared === 'function' ? (declared(view) as TemplateNames) : declared;
  const { names = [], field } = preparedFor(view, choices)?.at(-1) ?? {};
  const { object } = view as { object?: ObjectLiteral };
  const own: unknown = field?.split('.').reduce((at, key) => at?.[key] as ObjectLiteral, object);
  return typeof own === 'string' && own !== '' ? [own, ...names] : names;
}

/** The names that the built-in `getTemplate()` falls back on, where they are known at the start. */
export function defaultTemplateNames(plan: Plan): readonly string[] {
  const names = preparedIn(plan, declaredOf)?.names ?? preparedIn(plan, choices)?.at(-1)?.names;
  return typeof names === 'object' ? names : [];
}

/** Whether the default is sure to be rendered. The user's own `get()` may answer otherwise. */
function isCertain(route: RouteBuilder): boolean {
  const { controller, handler = '' } = route.endpoint;
  return !overrides(controller, handler) && !route.use(representations)?.standIn;
}

/** Whether the app has one of `names` for the route's engine. */
export function hasTemplate({ app, endpoint }: RouteBuilder, names: readonly string[]): boolean {
  return app.templates.has(names, templateOptionsOf(endpoint.controller, endpoint.handler).engine);
}

function checkDefault(route: RouteBuilder, { names, field, isExcused }: Choice): void {
  const { app, endpoint, mistakes, declaredTemplate } = route;
  if (declaredTemplate || isExcused || overrides(endpoint.controller, 'getTemplate')) return;
  if (names.length === 0 && field === undefined && isCertain(route)) {
    throw new Misdeclared('missing-template', 'has no template.', `Add @Template('name') to it.`);
  }
  // A template that may never be needed may be missing, but if it exists it has to compile.
  const { engine } = templateOptionsOf(endpoint.controller, endpoint.handler);
  const plan = { names, engine, label: 'the default template', site: endpoint.site };
  const others = route.use(representations);
  if (hasTemplate(route, names)) checkTemplate(app, endpoint.controller.name, plan, mistakes);
  else if (others && field === undefined) others.lacksTemplate = true;
}
