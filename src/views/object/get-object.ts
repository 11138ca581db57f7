import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { RowFinder, UrlKey } from '../../adapters/typeorm/reading/find-one';
import { narrow } from '../../adapters/typeorm/sql/conditions';
import type { Builder } from '../../adapters/typeorm/types';
import { remember } from '../../adapters/typeorm/writing/change-tracking';
import { Annotation } from '../../decorators/annotation';
import { Misdeclared } from '../../diagnostics/mistakes';
import { NotFound } from '../../responses/http-error';
import type { Exchange, PlainStep, RouteBinding } from '../../routing/plan/plan';
import { type Preparation, preparedFor, type RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { bindingStep, type Convert } from '../../routing/steps/binding-step';
import { takesBody } from '../../routing/steps/body-step';
import { obey } from '../../routing/steps/verdict';
import { editsOf, isUnused } from '../../shortcuts/typeorm/deferred-builder';
import { overrides } from '../base/view';
import { callGetQuery, confinedQuery } from '../model/get-query';
import { type PageDefaults, prepareModelTemplate } from '../model/get-template';
import {
  objectBinding,
  objectModel,
  requireModel,
  type ResolvedModel,
} from '../model/resolved-model';
import { type ObjectKey, objectKeys } from './url-keys';

interface ObjectView {
  object: unknown;
  getObject(): unknown;
}

/** Adds conditions to the lookup of a view's object. */
type ObjectFilter = (builder: Builder, view: object) => unknown;

/** The filters that kinds of view add, as `DateDetailView` adds its day. */
export const objectFilters = new Annotation<Preparation<ObjectFilter | undefined>>();

/** A route uses this to say that a form edits its object. */
export const editsObject: Preparation<true> = () => true;

/** Ends `getObject()` early, once `.orElse()` or `.check()` has sent a reply. */
class Answered extends Error {}

/** Prepares a page that shows the object. */
export function prepareDetail(route: RouteBuilder, defaults?: PageDefaults): void {
  route.use(objectLookup);
  prepareModelTemplate(route, route.use(objectModel), 'detail', defaults);
}

/**
 * Has a route call `getObject()` among its bindings, put `object` in the context, and accept it in
 * `url()`. The result holds the step that looks the row up, once the bindings are compiled.
 */
export const objectLookup: Preparation<() => PlainStep | undefined> = (route) => {
  const { controller, action, pattern } = route.endpoint;
  const declared = route.use(objectModel);
  const hasOwnLookup = overrides(controller, 'getObject') || route.use(objectBinding) !== undefined;
  const model = hasOwnLookup ? declared.model : requireModel(declared, 'getObject()');
  const [key, ...otherKeys] = model ? objectKeys(route, model) : [];
  if (model && key) {
    const { parameter, field } = key;
    route.bind('object', { parameter, model: { entity: model.entity.target, field } });
  } else if (model && !hasOwnLookup && action === undefined) {
    throw new Misdeclared(
      'unknown-parameter',
      `shows one ${model.entity.name}, but ${pattern.source} has no :id or :slug for it.`,
      `Add one, name another with @FromUrl('…') on "object", or override getObject().`,
    );
  }

  let lookup: PlainStep | undefined;
  route.load('object', (binding) => {
    if (binding)
      lookup = bindingStep(binding, model && rowFinder(route, model, binding, otherKeys));
    return getObjectStep(route, binding);
  });

  const name = declared.options.contextName ?? model?.name ?? 'object';
  route.expose((view) => {
    const { object } = view as ObjectView;
    return { object, [name]: object };
  });
  return () => lookup;
};

/** The step that calls `getObject()`. A row that an override found by itself is checked here. */
function getObjectStep(route: RouteBuilder, binding: RouteBinding | undefined): PlainStep {
  const { controller, site } = route.endpoint;
  const { checks = [], whenMissing, parameter = '' } = binding?.spec ?? {};
  const isOverridden = overrides(controller, 'getObject');

  async function run(exchange: Exchange): Promise<boolean> {
    const view = exchange.view as ObjectView;
    let object: unknown;
    try {
      object = await view.getObject();
    } catch (error) {
      if (error instanceof Answered) return true;
      throw error;
    }
    if (object === undefined || object === null) {
      const isLeftOut = !isOverridden && exchange.params[parameter] === undefined;
      if (whenMissing !== 'optional' && !isLeftOut) throw new NotFound();
    } else if (!binding || object !== exchange.bound[binding.slot]) {
      for (const allowed of checks) {
        if (await obey(exchange, await allowed(object, view))) return true;
      }
      // A row with no key is still to be inserted.
      const entity = editedEntity(view);
      if (entity?.hasId(object)) remember(entity, object);
    }
    view.object = object;
    if (binding) exchange.bound[binding.slot] = object;
    return false;
  }

  const hook = { label: `${controller.name}.object from getObject()`, owner: controller, site };
  const { label, owner, site: at } = isOverridden ? hook : (binding ?? hook);
  // An action with no :id has no object, unless an override supplies one.
  const hasObject = binding !== undefined || isOverridden;
  return { kind: 'binding', label, owner, site: at, run: hasObject ? run : () => false };
}

/** What the built-in `getObject()` does: it finds and checks the row that the URL names. */
export async function findObject<T>(view: object): Promise<T> {
  const lookup = preparedFor(view, objectLookup)?.();
  if (!lookup) {
    throw new Error(`${view.constructor.name} has no :id or :slug here to look its object up by.`);
  }
  if (await lookup.run(exchangeOf(view))) throw new Answered();
  const { object } = view as ObjectView;
  // Whatever the app's code changes on the row from here on is saved with the form's values.
  const entity = editedEntity(view);
  if (entity && object) remember(entity, object);
  return object as T;
}

function editedEntity(view: object): EntityMetadata | undefined {
  const isSaving = preparedFor(view, editsObject) && takesBody(exchangeOf(view).plan.endpoint);
  return isSaving ? preparedFor(view, objectModel)?.model?.entity : undefined;
}

/** Looks in the view's `getQuery()`, unless the binding has a `.resolve()` or another entity. */
function rowFinder(
  route: RouteBuilder,
  model: ResolvedModel,
  binding: RouteBinding,
  otherKeys: readonly ObjectKey[],
): Convert | undefined {
  const { app, endpoint } = route;
  const { spec, key, query, parent } = binding;
  const others = otherKeys.map(({ field }) => new UrlKey(app.database, model.entity, field));
  // url() takes the row as `object` or under the entity's name, and reads every key from it.
  for (const property of ['object', model.name, model.options.contextName ?? model.name]) {
    route.reverse({ ...binding, property });
    otherKeys.forEach(({ parameter }, n) =>
      route.reverse({ spec: { parameter }, property, key: others[n] }),
    );
  }
  if (spec.resolve || key?.entity !== model.entity) return undefined;

  const { within } = model.options;
  if (within !== undefined && (spec.within ?? within) !== within) {
    throw new Misdeclared(
      'invalid-option',
      `is within "${within}" by @Model, and within "${spec.within}" by @FromUrl.`,
      'Keep one, and put the other in getQuery().',
    );
  }
  const finder = new RowFinder(model.query, [key, ...others]);
  const ownParent = within === undefined ? parent : undefined;
  const filters = objectFilters
    .all(endpoint.controller)
    .flatMap(({ value }) => route.use(value) ?? []);
  const narrowings = [...(spec.queries ?? []), ...filters];
  const forUpdate = route.uses(editsObject);

  return async (text, exchange, view) => {
    const parentRow = ownParent && (exchange.bound[ownParent.slot] as ObjectLiteral | undefined);
    if (ownParent && !parentRow) return undefined;
    const given = await callGetQuery(view, 'object');
    const narrowed = async (): Promise<Builder> => {
      let builder = confinedQuery(view, model, given);
      for (const each of narrowings) builder = await narrow(builder, (b) => each(b, view));
      if (parentRow) query?.parent?.apply(builder, parentRow);
      return builder;
    };
    const isAll = !ownParent && narrowings.length === 0;
    return finder.find({
      manager: exchange.manager,
      texts: [text, ...otherKeys.map(({ parameter }) => exchange.params[parameter])],
      query: model.queryFor(exchange),
      parent: model.parent(exchange),
      narrowed: isAll && isUnused(given, model) ? undefined : narrowed,
      edits: isAll ? editsOf(given, model) : undefined,
      forUpdate,
    });
  };
}
