import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { joinMentioned } from '../../adapters/typeorm/sql/relation-aliases';
import type { Builder } from '../../adapters/typeorm/types';
import { Misdeclared } from '../../diagnostics/mistakes';
import { type Class, mro, prototypeOf } from '../../inheritance/class';
import { type Method, ownMethod } from '../../routing/endpoints/endpoint';
import { type Preparation, preparedFor } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { undeferred } from '../../shortcuts/typeorm/deferred-builder';
import { overriders } from '../base/view';
import { rolesOf } from './declared-model';
import {
  formModel,
  listModel,
  objectModel,
  type ResolvedModel,
  type RouteModel,
} from './resolved-model';

/**
 * What the built-in `getQuery()` of the class `base` does. It starts `@Model`'s query, unless
 * `mix()` has put a class with a `getQuery()` of its own after `base`.
 */
export function baseQuery<T extends ObjectLiteral>(
  view: object,
  base: Class,
): SelectQueryBuilder<T> {
  const halves = preparedFor(view, queryHalves);
  if (halves?.list.last === base) return startQuery(view, listModel);
  if (halves?.object.last === base) return startQuery(view, objectModel);
  const above = Object.getPrototypeOf(prototypeOf(base)) as object;
  const next = Reflect.get(above, 'getQuery', view) as (() => SelectQueryBuilder<T>) | undefined;
  if (next) return next.call(view);
  return startQuery(
    view,
    [listModel, objectModel].find((each) => preparedFor(view, each)) ?? formModel,
  );
}

function startQuery<T extends ObjectLiteral>(
  view: object,
  role: Preparation<RouteModel>,
): SelectQueryBuilder<T> {
  const model = preparedFor(view, role)?.model;
  if (model) return model.start(exchangeOf(view)) as SelectQueryBuilder<T>;
  throw new Error(`${view.constructor.name} has no entity to query. Add @Model(Entity) to it.`);
}

/** Calls the `getQuery()` of the page's object or list. On a page with both, a lone one is the list's. */
export function callGetQuery(view: object, half: 'object' | 'list'): unknown {
  const own = preparedFor(view, queryHalves)?.[half].first;
  if (own) return own.call(view);
  if (half === 'object' && preparedFor(view, listModel)) return startQuery(view, objectModel);
  return (view as { getQuery(): unknown }).getQuery();
}

/** The builder that a user's hook gave, held to the model's `where` and `within`. */
export function confinedQuery(
  view: object,
  model: ResolvedModel | undefined,
  given: unknown,
): Builder {
  const builder = undeferred(given) as Builder | undefined;
  if (typeof builder?.getMany !== 'function') {
    throw new TypeError(`${view.constructor.name}.getQuery() must return a select query builder.`);
  }
  if (!model) return builder;
  const exchange = exchangeOf(view);
  if (model.query.selects(builder)) joinMentioned(builder, model.relations);
  return model.queryFor(exchange).confine(builder, model.parent(exchange));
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
