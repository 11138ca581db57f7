import type { EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { referrersOf } from '../../adapters/typeorm/reading/dependents';
import { draftOf } from '../../adapters/typeorm/writing/change-tracking';
import { violationOf } from '../../adapters/typeorm/writing/violations';
import type { RequestView } from '../../decorators/request-view';
import { HttpError } from '../../responses/http-error';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { listed, noun } from './save-errors';

/**
 * Deletes a row; softly, if its entity has a `@DeleteDateColumn`. If other rows refer to it, this
 * deletes nothing and throws an `HttpError` with status 409 that says which kinds do.
 */
export async function deleteRow<T extends ObjectLiteral>(
  view: RequestView,
  target: EntityTarget<T>,
  row: T,
): Promise<void> {
  const exchange = exchangeOf(view);
  const { manager, plan, transaction } = exchange;
  const entity = plan.app.database.entity(target);
  const isReferredTo = (error: unknown): boolean =>
    violationOf(error, entity)?.kind === 'reference';
  // TypeORM takes the key off what it removes.
  const copy = draftOf(entity, row, new Map());
  try {
    await exchange.allOrNothing((inner) =>
      entity.deleteDateColumn
        ? inner.softRemove(entity.target, copy)
        : inner.remove(entity.target, copy),
    );
  } catch (error) {
    if (!isReferredTo(error)) throw error;
    throw stillInUse(entity, await referrersOf(manager, entity, row), error);
  }
  transaction?.explainRefusedCommit((error) =>
    isReferredTo(error) ? stillInUse(entity, [], error) : undefined,
  );
}

function stillInUse(
  entity: EntityMetadata,
  referrers: EntityMetadata[],
  cause: unknown,
): HttpError {
  const kinds = referrers.map(({ name }) => noun(name));
  const others = kinds.length > 0 ? `other records (${listed(kinds)})` : 'other records';
  const message = `This ${noun(entity.name)} cannot be deleted, because ${others} still refer to it.`;
  return new HttpError(409, message, { cause });
}
