import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Class } from '../../inheritance/class';
import { mro } from '../../inheritance/lineage';
import type { Awaitable } from '../../language/awaitable';
import { ownMethod } from '../../routing/endpoints/members';
import { routePreparations } from '../../routing/plan/route-builder';
import { View } from './view';

/** The user's classes in the MRO that define the method `hook`. */
export function overriders(controller: Class, hook: string): Class[] {
  const isBuiltIn = (each: Class): boolean =>
    each === View || routePreparations.own(each).length > 0;
  return mro(controller).filter((each) => !isBuiltIn(each) && ownMethod(each, hook));
}

/** Whether the user has overridden a hook, which changes what the start has to check. */
export function overrides(controller: Class, hook: string): boolean {
  return overriders(controller, hook).length > 0;
}

/*
 * A hook gives its caller one exact type, so that `super.getQuery().andWhere(…)` compiles, while an
 * override may give more, such as a promise. TypeScript compares an override of an overloaded
 * method with `any` for its type parameters, and `any` takes both branches of a conditional type.
 * So each such hook is declared twice over, with an `Override` parameter that no caller sets.
 */

/** What `getQuery()` gives. An override may be async, and on a mixed page of either entity. */
export type QueryResult<T extends ObjectLiteral, Override> = Override extends true
  ? Awaitable<SelectQueryBuilder<ObjectLiteral>>
  : SelectQueryBuilder<T>;

/** What `getObject()` gives. An override may be sync, and may give nothing. */
export type ObjectResult<T, Override> = Override extends true
  ? Awaitable<T | null | undefined>
  : Promise<T>;
