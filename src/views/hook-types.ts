import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Awaitable } from '../decorators/request-view';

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
