import type { ModelOptions } from '../../decorators/data/model';
import { inTemplateFolders } from '../../decorators/output/template-folder';
import type { RequestView } from '../../decorators/request-view';
import { Misdeclared } from '../../diagnostics/mistakes';
import { Form } from '../../forms/form';
import { keptActions } from '../../routing/endpoints/kept-actions';
import type { Preparation, ViewSetup } from '../../routing/plan/route-builder';
import { overrides } from '../base/hooks';
import { alteration, creation, deletion } from '../editing/save';
import { formPage } from '../editing/submit';
import { checkSuccessUrl } from '../editing/success-url';
import { listContext, objectList } from '../list/get-list';
import type { ModelRole } from '../model/declared-model';
import { planTemplate } from '../model/get-template';
import { relationPaths } from '../model/options';
import {
  formModel,
  listModel,
  ModelPlan,
  objectBinding,
  objectModel,
} from '../model/resolved-model';
import { singleObject } from '../object/get-object';
import { objectKeys } from '../object/url-keys';
import { viewSetPages, type ViewSetPages } from './default-pages';
import { impliedWithin } from './implied-parent';
import { isShowable } from './row-texts';

interface Page {
  readonly role: ModelRole;
  readonly template: string;
  readonly editing?: typeof creation;
}

const PAGES = new Map<string | undefined, Page>([
  ['list', { role: 'list', template: 'list' }],
  ['create', { role: 'form', template: 'form', editing: creation }],
  ['detail', { role: 'object', template: 'detail' }],
  ['update', { role: 'object', template: 'form', editing: alteration }],
  ['delete', { role: 'object', template: 'confirm-delete', editing: deletion }],
]);

const MODELS = { list: listModel, form: formModel, object: objectModel };

/** One route of a `ModelViewSet`. */
export interface ViewSetRoute {
  readonly plan: ModelPlan;
  readonly pages: (view: RequestView) => ViewSetPages;
}

/** Readies one of the five pages, or an action that a subclass has added. */
export const viewSetRoute: Preparation<ViewSetRoute | undefined> = (setup) => {
  const { app, endpoint, mistakes } = setup;
  const page = PAGES.get(endpoint.action);
  const own = setup.use(objectBinding);
  const key = own?.parameter ?? 'id';
  const role = page?.role ?? (endpoint.pattern.parameters.includes(key) ? 'object' : 'list');
  const plan = settledPlan(setup, role, page);
  if (!plan) return undefined;

  const actions = keptActions(endpoint.controller, mistakes);
  const pages = viewSetPages(app, plan.entity, actions);
  setup.expose((view) => ({ viewSet: pages(view as RequestView) }));
  if (role === 'object') bindObject(setup, plan);
  // A `@FromUrl` on `object` is checked on every route, and may have left the entity to `@Model`.
  else if (own) setup.bind('object', { parameter: key, model: { entity: plan.entity.target } });
  if (role === 'list') setup.use(page ? listContext : objectList);
  if (page) {
    const field = endpoint.action === 'detail' ? plan.options.templateField : undefined;
    planTemplate(setup, [...ownTemplates(setup, plan, page), builtIn(page)], field);
  }
  if (page?.editing) {
    if (page.editing !== deletion) setup.use(formPage);
    else setup.expose((view) => ({ form: confirmation(view as RequestView) }));
    setup.use(page.editing);
    const hasDefault = actions.has('list') || (page.editing !== deletion && actions.has('detail'));
    if (!hasDefault || plan.options.successUrl !== undefined) checkSuccessUrl(setup, plan);
  }
  return { plan, pages };
};

/** The form of the `delete` page. It has no fields, as in `DeleteView`, whose templates it shares. */
export function confirmation(view: RequestView): Form<object> {
  return new Form(view, {}, { data: {} });
}

/** The route's model, with what `@Model` left unsaid. It has to run before anything reads that. */
function settledPlan(setup: ViewSetup, role: ModelRole, page?: Page): ModelPlan | undefined {
  const model = setup.use(MODELS[role]);
  const { plan } = model;
  if (!plan) {
    if (model.namesEntity) return undefined;
    throw new Misdeclared('missing-model', 'is a view set of no entity.', 'Add @Model(Entity).');
  }
  const within = plan.options.within ?? impliedWithin(setup, plan.entity);
  const shown = page && !page.editing ? relationsToShow(setup, plan, page, within) : [];
  if (within === plan.options.within && shown.length === 0) return plan;

  const relations = [...new Set([...relationPaths(plan.options.relations), ...shown])];
  const options: ModelOptions = { ...plan.options, within, relations };
  const binding = role === 'object' ? setup.use(objectBinding) : undefined;
  const settled = new ModelPlan(setup, role, plan.entity, options, plan.site, binding);
  return Object.assign(model, { plan: settled, options }).plan;
}

/** A built-in page shows the relations that the form edits; a list, only those to one row. */
function relationsToShow(setup: ViewSetup, plan: ModelPlan, page: Page, within?: string): string[] {
  const { app, endpoint, declaredTemplate } = setup;
  if (declaredTemplate || overrides(endpoint.controller, 'getTemplate')) return [];
  if (app.templates.has(ownTemplates(setup, plan, page))) return [];
  const { entity, options } = plan;
  const isEdited = (path: string): boolean => options.fields?.includes(path) ?? false;
  return entity.relations
    .filter((each) => isShowable(each) && each.propertyPath !== within)
    .filter((each) => each.isWithJoinColumn || (each.isManyToMany && page.role === 'object'))
    .filter((each) => [each, ...each.joinColumns].some((one) => isEdited(one.propertyPath)))
    .map(({ propertyPath }) => propertyPath);
}

function ownTemplates({ endpoint }: ViewSetup, { folder }: ModelPlan, page: Page): string[] {
  return [...inTemplateFolders(endpoint.controller, page.template), `${folder}/${page.template}`];
}

function builtIn({ template }: Page): string {
  return `heirloom/view-set/${template}`;
}

function bindObject(setup: ViewSetup, plan: ModelPlan): void {
  const { controller, pattern } = setup.endpoint;
  setup.use(singleObject);
  const [key] = objectKeys(setup, plan);
  if (key && pattern.parameters.includes(key.parameter)) return;
  if (!key && pattern.parameters.includes('id')) {
    // `:id` is the set's own, even if one of its actions also binds a parameter to it.
    setup.bind('object', { parameter: 'id', model: { entity: plan.entity.target } });
  } else if (!overrides(controller, 'getObject')) {
    const parameter = key?.parameter ?? 'id';
    throw new Misdeclared(
      'unknown-parameter',
      `looks up one ${plan.entity.name} by :${parameter}, which ${pattern.source} does not have.`,
      `To use another column, keep :id and put @(FromUrl('id').model(${plan.entity.name}, '…')) ` +
        'on "object".',
    );
  }
}
