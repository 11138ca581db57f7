import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Builder } from '../../adapters/typeorm/sql/conditions';
import { applyOrder, type OrderTerm } from '../../adapters/typeorm/sql/ordering';
import { Misdeclared } from '../../diagnostics/mistakes';
import { type Class, prototypeOf } from '../../inheritance/class';
import { mro } from '../../inheritance/lineage';
import { type Method, ownMethod } from '../../routing/endpoints/members';
import { type Preparation, preparedFor } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { overriders } from '../base/hooks';
import { rolesOf } from './declared-model';
import { formModel, listModel, type ModelPlan, objectModel } from './resolved-model';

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

/** The classes whose `getQuery()` one half of a page goes through, by `super`. */
export interface QueryHalf {
  readonly first: Method;
  /** The built-in class at which they end. */
  readonly last: Class;
}

/**
 * Keeps two `getQuery()`s apart, on a page that mixes a list with a detail view that has its own.
 * Any other page has one `getQuery()`, and no halves.
 */
export const queryHalves: Preparation<Record<'object' | 'list', QueryHalf> | undefined> = ({
  endpoint: { controller },
}) => {
  const isFor = (role: string) => (each: Class) => rolesOf(each).join() === role;
  const start = overriders(controller, 'getQuery').find(isFor('object'));
  const all = mro(controller).filter((each) => ownMethod(each, 'getQuery'));
  if (!start || !all.some(isFor('list'))) return undefined;

  const object = all.slice(all.indexOf(start), all.findLastIndex(isFor('object')) + 1);
  const listStart = all.findIndex((each) => !object.includes(each));
  const list = all.slice(listStart, all.findLastIndex(isFor('list')) + 1);
  if (all.some((each) => object.includes(each) === list.includes(each)) || list.length === 0) {
    throw new Misdeclared(
      'ambiguous-hook',
      `has both an object and a list, so ${start.name}.getQuery() would narrow the list.`,
      `Give the list's getQuery() to a subclass of ListView, and mix that with ${start.name}.`,
    );
  }
  return { object: halfOf(object), list: halfOf(list) };
};

function halfOf(classes: readonly Class[]): QueryHalf {
  const first = ownMethod(classes[0] as Class, 'getQuery') as Method;
  return { first, last: classes.at(-1) as Class };
}
