import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { labelRelations } from '../../adapters/typeorm/schema/label-relations';
import type { Relation } from '../../adapters/typeorm/types';
import { jsonChoices } from '../../decorators/output/formats';
import type { RequestView } from '../../decorators/request-view';
import { Misdeclared } from '../../diagnostics/mistakes';
import { keptActions } from '../../routing/endpoints/kept-actions';
import { type Preparation, preparedFor, type RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { overrides } from '../base/view';
import { confirmationForm, prepareCreate, prepareDelete, prepareUpdate } from '../editing/save';
import { successUrlOf } from '../editing/success-url';
import { objectList, prepareList } from '../list/get-list';
import { type ModelRole, relationPaths } from '../model/declared-model';
import { hasTemplate, type PageDefaults, templateNames } from '../model/get-template';
import {
  formModel,
  listModel,
  type ModelDefaults,
  objectBinding,
  objectModel,
  type ResolvedModel,
} from '../model/resolved-model';
import { objectLookup, prepareDetail } from '../object/get-object';
import { objectKeys } from '../object/url-keys';
import { isShowable, viewSetPages, type ViewSetPages } from './default-pages';
import { impliedWithin } from './implied-parent';
import { loadLinks } from './shown-links';

interface Action {
  readonly role: ModelRole;
  readonly prepare: (route: RouteBuilder, defaults: PageDefaults) => void;
}

/** The five actions are the pages of the generic views. */
const ACTIONS = new Map<string | undefined, Action>([
  ['list', { role: 'list', prepare: prepareList }],
  ['create', { role: 'form', prepare: prepareCreate }],
  ['detail', { role: 'object', prepare: prepareDetail }],
  ['update', { role: 'object', prepare: prepareUpdate }],
  ['delete', { role: 'object', prepare: prepareDelete }],
]);

const MODELS = { list: listModel, form: formModel, object: objectModel };

interface ViewSetRoute {
  readonly model: ResolvedModel;
  readonly pages: (view: RequestView) => ViewSetPages;
}

/** Prepares one of the five actions, or one that a subclass has added. */
export const viewSetRoute: Preparation<ViewSetRoute | undefined> = (route) => {
  const { app, endpoint, mistakes } = route;
  const role = roleOf(route);
  const { model, namesEntity } = route.use(MODELS[role]);
  if (!model) {
    if (namesEntity) return undefined;
    throw new Misdeclared('missing-model', 'is a view set of no entity.', 'Add @Model(Entity).');
  }
  const actions = keptActions(endpoint.controller, mistakes);
  const pages = viewSetPages(app, model.entity, actions);
  route.expose((view) => ({ viewSet: pages(view as RequestView) }));

  const own = route.use(objectBinding);
  if (role === 'object') bindObject(route, model);
  // A `@FromUrl` on `object` is checked on every route, and may have left the entity to `@Model`.
  else if (own)
    route.bind('object', { parameter: own.parameter, model: { entity: model.entity.target } });
  if (role === 'list') route.use(objectList);

  const isDelete = endpoint.action === 'delete';
  if (isDelete) route.expose((view) => ({ form: confirmationForm(view as RequestView) }));
  ACTIONS.get(endpoint.action)?.prepare(route, {
    templateFolder: 'heirloom/view-set',
    hasSuccessUrl: actions.has('list') || (!isDelete && actions.has('detail')),
  });
  if (isPlainDetail(route)) prepareLinks(route, model);
  return { model, pages };
};

/** An action that a subclass has added is about one row if its path has the row's key. */
function roleOf(route: RouteBuilder): ModelRole {
  const { action, pattern } = route.endpoint;
  const key = route.use(objectBinding)?.parameter ?? 'id';
  return ACTIONS.get(action)?.role ?? (pattern.parameters.includes(key) ? 'object' : 'list');
}

/** Adds the parent that the URL implies, and the relations that a built-in page shows. */
export const viewSetOptions: ModelDefaults = (route, role, entity, options) => {
  if (role !== roleOf(route)) return options;
  const { controller, action } = route.endpoint;
  const within = options.within ?? impliedWithin(route, entity);
  const isBuiltIn = hasBuiltInPage(route, entity);
  // A list shows only the relations to one row.
  const joinsLinks = role === 'object' && !isPlainDetail(route);
  const shown = (isBuiltIn ? editedRelations(entity, options.fields, within) : [])
    .filter((each) => each.isWithJoinColumn || (each.isManyToMany && joinsLinks))
    .map(({ propertyPath }) => propertyPath);
  const relations = [...relationPaths(options.relations), ...shown];
  // What a label reads must not turn up in JSON that did not have it.
  if (jsonChoices.all(controller).length > 0) return { ...options, within, relations };
  const isLabelled = ACTIONS.has(action) && role !== 'form';
  const labels = isLabelled ? labelRelations(entity) : [];
  const theirs = (isBuiltIn ? entity.relations : [])
    .filter((each) => each.isEager || relations.includes(each.propertyPath))
    .flatMap(({ propertyPath, inverseEntityMetadata }) =>
      labelRelations(inverseEntityMetadata).map((path) => `${propertyPath}.${path}`),
    );
  return { ...options, within, relations: [...relations, ...labels, ...theirs] };
};

function hasBuiltInPage(route: RouteBuilder, entity: EntityMetadata): boolean {
  const { controller, action } = route.endpoint;
  return (
    (action === 'list' || action === 'detail') &&
    !route.declaredTemplate &&
    !overrides(controller, 'getTemplate') &&
    !hasTemplate(route, templateNames(controller, entity, action))
  );
}

/** The relations that the form edits, which are those that a built-in page shows. */
function editedRelations(
  entity: EntityMetadata,
  fields: readonly string[] | undefined,
  within: string | undefined,
): Relation[] {
  return entity.relations
    .filter((each) => isShowable(each) && each.propertyPath !== within)
    .filter((each) =>
      [each, ...each.joinColumns].some((one) => fields?.includes(one.propertyPath)),
    );
}

/** Whether the row goes straight to its page. JSON and the app's own code get all of its links. */
function isPlainDetail(route: RouteBuilder): boolean {
  const { controller, action } = route.endpoint;
  return (
    action === 'detail' &&
    jsonChoices.all(controller).length === 0 &&
    !route.use(objectBinding)?.checks?.length &&
    !['detail', 'getObject'].some((hook) => overrides(controller, hook))
  );
}

/** Reads many-to-many links apart from the row, because there may be too many to join. */
function prepareLinks(route: RouteBuilder, { entity, options }: ResolvedModel): void {
  const edited = editedRelations(entity, options.fields, options.within);
  const relations = edited.filter((each) => each.isManyToMany);
  if (relations.length === 0 || !hasBuiltInPage(route, entity)) return;
  route.expose(async (view) => {
    const { object } = view as { object: ObjectLiteral };
    for (const each of relations) await loadLinks(exchangeOf(view).manager, entity, each, object);
    return {};
  });
}

function bindObject(route: RouteBuilder, model: ResolvedModel): void {
  const { controller, pattern } = route.endpoint;
  const { name, target } = model.entity;
  route.use(objectLookup);
  const [key] = objectKeys(route, model);
  if (key && pattern.parameters.includes(key.parameter)) return;
  if (!key && pattern.parameters.includes('id')) {
    // `:id` is the set's own, even if one of its actions also binds a parameter to it.
    route.bind('object', { parameter: 'id', model: { entity: target } });
  } else if (!overrides(controller, 'getObject')) {
    throw new Misdeclared(
      'unknown-parameter',
      `looks up one ${name} by :${key?.parameter ?? 'id'}, which ${pattern.source} does not have.`,
      `To use another column, keep :id and put @(FromUrl('id').model(${name}, '…')) on "object".`,
    );
  }
}

/** What a view set's own `getSuccessUrl()` does. */
export async function viewSetSuccessUrl(view: RequestView, row?: ObjectLiteral): Promise<string> {
  const route = preparedFor(view, viewSetRoute) as ViewSetRoute;
  const pages = route.pages(view);
  const isGone = exchangeOf(view).plan.endpoint.action === 'delete';
  const { successUrl } = route.model.options;
  if (successUrl === undefined) {
    const url = (isGone ? undefined : pages.url('detail', row)) ?? pages.url('list');
    return url ?? successUrlOf(view, undefined);
  }
  const url = await successUrlOf(view, successUrl, row, route.model);
  // One `successUrl` serves all three writes, but a deleted row's own pages are 404s.
  const [path] = url.split(/[?#]/, 1);
  const isDeadEnd = isGone && ['detail', 'update'].some((each) => pages.url(each, row) === path);
  return (isDeadEnd ? pages.url('list') : undefined) ?? url;
}
