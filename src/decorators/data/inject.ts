import type { Context } from 'koa';
import { inject, type InjectionToken } from 'tsyringe';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { cached } from '../../language/cached';
import { Annotation } from '../annotation';

/** The token of the request's Koa context: `@inject(KOA_CONTEXT) ctx: Context`. */
export const KOA_CONTEXT: InjectionToken<Context> = Symbol('KOA_CONTEXT');

/** A decorator for a property or a constructor's parameter. */
export type InjectDecorator = (target: object, member: string | undefined, index?: number) => void;

export const injectedProperties = new Annotation<{ readonly token: unknown }>();

/** The entity of each token that `@InjectRepository` has made. */
export const repositoryTokens = new Map<unknown, EntityTarget<ObjectLiteral>>();
const tokensByEntity = new Map<unknown, symbol>();

/**
 * Injects a property by `token`, or by the property's type if there is no token.
 * @example
 * @Inject()
 * manager!: EntityManager;
 */
export function Inject(token?: InjectionToken<unknown>): InjectDecorator {
  const onProperty = injectedProperties.decorator({ token });
  return (target, member, index) => {
    if (typeof index !== 'number') onProperty(target, member);
    else if (token !== undefined) inject(token)(target, member, index);
  };
}

/**
 * Injects an entity's repository. Its queries run in the request's transaction, if there is one.
 * @example
 * @InjectRepository(Article)
 * articles!: Repository<Article>;
 */
export function InjectRepository(entity: EntityTarget<ObjectLiteral>): InjectDecorator {
  const token = cached(tokensByEntity, entity, () => Symbol('repository'));
  repositoryTokens.set(token, entity);
  return Inject(token);
}
