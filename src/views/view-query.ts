import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Builder } from '../adapters/typeorm/conditions';
import { applyOrder, type OrderTerm } from '../adapters/typeorm/ordering';
import { type Class, prototypeOf } from '../inheritance/class';
import { exchangeOf } from '../routing/view-attachment';
import { type Preparation, preparedFor } from '../routing/view-setup';
import { formModel, listModel, type ModelPlan, objectModel } from './model-plan';
import { queryHalves } from './query-halves';

/** The order of a route's list, which its setups fill in. */
export const listOrder: Preparation<{ terms: readonly OrderTerm[] }> = () => ({ terms: [] });

/** What a built-in `getQuery()` gives. On a page with both an object and a list, it is the list's. */
export function defaultQuery<T extends ObjectLiteral>(view: object): SelectQueryBuilder<T> {
  const model =
    preparedFor(view, listModel) ?? preparedFor(view, objectModel) ?? preparedFor(view, formModel);
  if (!model?.plan) {
    throw new Error(`${view.constructor.name} has no entity to query. Add @Model(Entity) to it.`);
  }
  const order = preparedFor(view, listOrder)?.terms ?? [];
  return applyOrder(model.plan.start(exchangeOf(view)), order) as SelectQueryBuilder<T>;
}

/** As `defaultQuery`, but a class that `mix()` put after the built-in class `base` goes first. */
export function nextQuery<T extends ObjectLiteral>(
  view: object,
  base: Class,
): SelectQueryBuilder<T> {
  const halves = preparedFor(view, queryHalves);
  if (halves?.list.last === base) return defaultQuery(view);
  const plan = halves?.object.last === base && preparedFor(view, objectModel)?.plan;
  if (plan) return plan.start(exchangeOf(view)) as SelectQueryBuilder<T>;

  const above = Object.getPrototypeOf(prototypeOf(base)) as object;
  const next = Reflect.get(above, 'getQuery', view) as (() => SelectQueryBuilder<T>) | undefined;
  return next ? next.call(view) : defaultQuery(view);
}

/** Calls the `getQuery()` that serves this half of the page. */
export function askForQuery(view: object, half: 'object' | 'list'): unknown {
  const own = preparedFor(view, queryHalves)?.[half].first;
  return own ? own.call(view) : (view as { getQuery(): unknown }).getQuery();
}

/** The builder that a user's hook gave, held to the model's `where` and `within`. */
export function confinedQuery(view: object, model: ModelPlan | undefined, given: unknown): Builder {
  if (typeof (given as Partial<Builder> | null | undefined)?.getMany !== 'function') {
    throw new TypeError(`${view.constructor.name}.getQuery() must return a select query builder.`);
  }
  const builder = given as Builder;
  return model ? model.query.confine(builder, model.parent(exchangeOf(view))) : builder;
}
