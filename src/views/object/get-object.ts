import { Lookup } from '../../adapters/typeorm/reading/find-one';
import { Misdeclared } from '../../diagnostics/mistakes';
import { NotFound } from '../../responses/http-error';
import type { Exchange, PlainStep } from '../../routing/plan/plan';
import { type Preparation, preparedFor, type ViewSetup } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { bindingStep, type RouteBinding } from '../../routing/steps/binding-step';
import { obey } from '../../routing/steps/verdict';
import { overrides } from '../base/hooks';
import { type ModelPlan, objectBinding, objectModel, requireModel } from '../model/resolved-model';
import { type ObjectFilter, withModelLookup } from './object-query';
import { type ObjectKey, objectKeys } from './url-keys';

interface ObjectHolder {
  object: unknown;
  getObject(): unknown;
}

/** How one route finds its `object`. */
export interface SingleObject {
  readonly model: ModelPlan | undefined;
  /** Conditions that a kind of view adds to the lookup. */
  readonly filters: ObjectFilter[];
  /** Whether a form is going to edit the row. */
  isEdited?: boolean;
  /** The lookup and its checks, without `getObject()`. */
  lookup?: PlainStep;
  /** Sees the row before an override of `getObject()` can change it. */
  onFound?: (view: object, row: object) => void;
}

/** Leaves a user's `getObject()` once `.orElse()` has answered. */
class Answered extends Error {}

/**
 * Has a route fill `object` among its bound properties, put it in the context, and accept it in
 * `url()`. The view needs `getObject()` and `getQuery()`, which `findObject` and `defaultQuery` fill.
 */
export const singleObject: Preparation<SingleObject> = (setup) => {
  const { controller, action, pattern } = setup.endpoint;
  const model = setup.use(objectModel);
  const hasOwnLookup = overrides(controller, 'getObject') || setup.use(objectBinding) !== undefined;
  const plan = hasOwnLookup ? model.plan : requireModel(model, 'getObject()');
  const keys = plan ? objectKeys(setup, plan) : [];
  const single: SingleObject = { model: plan, filters: [] };

  const [key] = keys;
  if (plan && key) {
    const { parameter, field } = key;
    setup.bind('object', { parameter, model: { entity: plan.entity.target, field } });
  } else if (plan && !hasOwnLookup && action === undefined) {
    throw new Misdeclared(
      'unknown-parameter',
      `shows one ${plan.entity.name}, but ${pattern.source} has no :id or :slug for it.`,
      `Add one, name another with @FromUrl('…') on "object", or override getObject().`,
    );
  }

  setup.load('object', (binding) => {
    if (binding) {
      single.lookup = bindingStep(withModelLookup(setup, single, binding, keys.slice(1)));
      if (plan) teachUrls(setup, plan, binding, keys.slice(1));
    }
    return single.lookup && !overrides(controller, 'getObject')
      ? single.lookup
      : hookStep(setup, binding);
  });

  const name = model.options.contextName ?? plan?.name ?? 'object';
  setup.expose((view) => {
    const { object } = view as ObjectHolder;
    return { object, [name]: object };
  });
  return single;
};

/** What a built-in `getObject()` gives: the row that the URL names. Throws `NotFound`. */
export async function findObject<T>(view: object): Promise<T> {
  const { lookup, onFound } = preparedFor(view, singleObject) ?? {};
  if (!lookup) {
    throw new Error(`${view.constructor.name} has no :id or :slug here to look its object up by.`);
  }
  if (await lookup.run(exchangeOf(view))) throw new Answered();
  const { object } = view as ObjectHolder;
  if (object) onFound?.(view, object);
  return object as T;
}

function hookStep({ endpoint }: ViewSetup, binding: RouteBinding | undefined): PlainStep {
  const { controller, site } = endpoint;
  const { checks = [], whenMissing } = binding?.spec ?? {};
  const isCalled = overrides(controller, 'getObject');

  async function run(exchange: Exchange): Promise<boolean> {
    const view = exchange.view as ObjectHolder;
    let object: unknown;
    try {
      object = await view.getObject();
    } catch (error) {
      if (error instanceof Answered) return true;
      throw error;
    }
    if (object === undefined || object === null) {
      if (whenMissing !== 'optional') throw new NotFound();
    } else if (binding && object !== exchange.bound[binding.slot]) {
      for (const allowed of checks) {
        if (await obey(exchange, await allowed(object, view))) return true;
      }
    }
    view.object = object;
    if (binding) exchange.bound[binding.slot] = object;
    return false;
  }

  const label = `${controller.name}.object from getObject()`;
  return { kind: 'binding', label, owner: controller, site, run: isCalled ? run : () => false };
}

/** `url()` takes the row as `object` or under the entity's name, and reads every key from it. */
function teachUrls(
  setup: ViewSetup,
  { entity, name, options }: ModelPlan,
  binding: RouteBinding,
  otherKeys: readonly ObjectKey[],
): void {
  const others = otherKeys.map(({ parameter, field }) => ({
    ...binding,
    spec: { parameter },
    lookup: new Lookup(setup.app.database, { entity, field }),
  }));
  for (const each of [binding, ...others]) {
    for (const property of ['object', name, options.contextName ?? name]) {
      setup.reverse({ ...each, property });
    }
  }
}
