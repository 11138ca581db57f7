import type { ObjectLiteral } from 'typeorm';
import type { TemplateNames } from '../../decorators/output/template';
import { inTemplateFolders } from '../../decorators/output/template-folder';
import { Misdeclared } from '../../diagnostics/mistakes';
import { type Preparation, preparedFor, type ViewSetup } from '../../routing/plan/route-builder';
import { checkTemplate } from '../../routing/rendering/declared-template';
import { representations } from '../../routing/rendering/formats';
import { overrides } from '../base/hooks';
import type { RouteModel } from './resolved-model';

interface Choice {
  /** The default names, of which the first that exists is used. */
  names: readonly string[];
  /** The property of `object` that may name a better one. */
  field?: string;
  /** Whether the lack of names is the user's mistake, and not the result of another. */
  isSound: boolean;
  declared: ViewSetup['declaredTemplate'];
}

const templateChoice: Preparation<Choice> = (setup) => {
  const choice: Choice = { names: [], isSound: true, declared: setup.declaredTemplate };
  // Of a mixed class's setups, only the last one's default counts.
  setup.whenBound(() => checkDefault(setup, choice));
  return choice;
};

/**
 * Gives the route default templates, and lets an overridden `getTemplate()` choose another.
 * `field` is the `templateField` of a view with an `object`.
 */
export function planTemplate(setup: ViewSetup, names: readonly string[], field?: string): void {
  const choice = setup.use(templateChoice);
  // A view with no default of its own leaves that of one that it is mixed with.
  if (names.length === 0 && field === undefined && choice.names.length > 0) return;
  Object.assign(choice, { names, field });
  if (overrides(setup.endpoint.controller, 'getTemplate')) {
    setup.overrideTemplate((view) => (view as { getTemplate(): TemplateNames }).getTemplate());
  } else if (field !== undefined) {
    setup.template(defaultTemplate);
  } else {
    setup.template(isCertain(setup) && choice.names.length > 0 ? names : () => names);
  }
}

/** `planTemplate` for `article/<page>`, and then any `fallbacks`. */
export function planModelTemplate(
  setup: ViewSetup,
  { plan, options, namesEntity }: RouteModel,
  page: string,
  more: { readonly hasObject?: boolean; readonly fallbacks?: readonly string[] } = {},
): void {
  const names = [
    ...inTemplateFolders(setup.endpoint.controller, page),
    ...(plan ? [`${plan.folder}/${page}`] : []),
    ...(more.fallbacks ?? []),
  ];
  planTemplate(setup, names, more.hasObject ? options.templateField : undefined);
  setup.use(templateChoice).isSound = plan !== undefined || !namesEntity;
}

/** What a built-in `getTemplate()` gives: the `@Template`, or else the row's own and the defaults. */
export function defaultTemplate(view: object): TemplateNames {
  const { names = [], field, declared } = preparedFor(view, templateChoice) ?? {};
  if (declared) {
    const chosen = declared.names;
    return typeof chosen === 'function' ? (chosen(view) as TemplateNames) : chosen;
  }
  const own: unknown = field
    ?.split('.')
    .reduce((value, key) => value?.[key] as ObjectLiteral, (view as ObjectLiteral).object as Row);
  return typeof own === 'string' && own !== '' ? [own, ...names] : names;
}

type Row = ObjectLiteral | undefined;

/** Whether the default is sure to be rendered. The user's own `get()` may answer otherwise. */
function isCertain(setup: ViewSetup): boolean {
  const { controller, handler = '' } = setup.endpoint;
  return !overrides(controller, handler) && !setup.use(representations)?.standIn;
}

function checkDefault(setup: ViewSetup, { names, field, declared, isSound }: Choice): void {
  const { app, endpoint, mistakes } = setup;
  if (declared || !isSound || overrides(endpoint.controller, 'getTemplate')) return;
  if (names.length === 0 && field === undefined && isCertain(setup)) {
    throw new Misdeclared('missing-template', 'has no template.', `Add @Template('name') to it.`);
  }
  // One that may not be needed may be missing, but must still compile.
  const plan = { names, label: 'the default template', site: endpoint.site };
  const exists = (): boolean => {
    try {
      return app.templates.find(names) !== undefined;
    } catch {
      return true;
    }
  };
  const others = setup.use(representations);
  if (exists()) checkTemplate(app, endpoint.controller.name, plan, mistakes);
  else if (others && field === undefined) others.lacksTemplate = true;
}
