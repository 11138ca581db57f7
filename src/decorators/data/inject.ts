import type { Context } from 'koa';
import { inject, type InjectionToken } from 'tsyringe';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { Annotation } from '../annotation';

/** The token of the request's Koa context: `@inject(KOA_CONTEXT) ctx: Context`. */
export const KOA_CONTEXT: InjectionToken<Context> = Symbol('KOA_CONTEXT');

/** A decorator for a property or a constructor's parameter. */
export type InjectDecorator = (target: object, member: string | undefined, index?: number) => void;

export const injectedProperties = new Annotation<{ readonly token: unknown }>();

/** The entity of each token that `@InjectRepository` has made. */
export const repositoryTokens = new Map<unknown, EntityTarget<ObjectLiteral>>();
const tokensByEntity = new Map<unknown, symbol>();

/** Injects a property, by `token` or else by its type. */
export function Inject(token?: InjectionToken<unknown>): InjectDecorator {
  const onProperty = injectedProperties.decorator({ token });
  return (target, member, index) => {
    if (typeof index !== 'number') onProperty(target, member);
    else if (token !== undefined) inject(token)(target, member, index);
  };
}

/** Injects the request's repository of an entity, which joins the request's transaction. */
export function InjectRepository(entity: EntityTarget<ObjectLiteral>): InjectDecorator {
  let token = tokensByEntity.get(entity);
  if (!token) {
    token = Symbol('repository');
    tokensByEntity.set(entity, token);
    repositoryTokens.set(token, entity);
  }
  return Inject(token);
}
