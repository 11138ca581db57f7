import type { EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { referrersOf } from '../../adapters/typeorm/bulk/dependents';
import { KeyList } from '../../adapters/typeorm/bulk/key-list';
import { namesOf } from '../../adapters/typeorm/schema/description';
import { removeRow } from '../../adapters/typeorm/writing/delete-row';
import { RowWriter } from '../../adapters/typeorm/writing/row-writes';
import { violationOf } from '../../adapters/typeorm/writing/violations';
import type { RequestView } from '../../decorators/request-view';
import { listed } from '../../language/words';
import { HttpError } from '../../responses/http-error';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { removeWithFiles } from './row-files';

/**
 * Deletes a row, or soft-deletes it if its entity has a `@DeleteDateColumn`. Loaded relations are
 * never deleted with it. If other rows refer to it, this throws an `HttpError` with status 409.
 * @example
 * async discard(article: Article) {
 *   await deleteRow(this, Article, article);
 * }
 */
export async function deleteRow<T extends ObjectLiteral>(
  view: RequestView,
  target: EntityTarget<T>,
  row: T,
): Promise<void> {
  const exchange = exchangeOf(view);
  const { manager, plan, transaction } = exchange;
  const { database } = plan.app;
  const entity = database.entity(target);
  const isReferredTo = (error: unknown): boolean => {
    const kind = violationOf(error, entity)?.kind;
    if (kind !== 'not-null' && kind !== 'check') return kind === 'reference';
    // A DELETE breaks these constraints when ON DELETE SET NULL empties a key that is needed.
    return /^DELETE\b/.test((error as { query?: string }).query ?? '');
  };
  try {
    await exchange.allOrNothing((inner) => {
      const writer = new RowWriter(database, inner, entity);
      // removeRow() has the error for a row without its key.
      const list = (): Promise<KeyList> =>
        KeyList.ofRows(inner, entity, entity.hasId(row) ? [row] : []);
      return removeWithFiles(view, entity, list, () => removeRow(writer, row));
    });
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
  const kinds = referrers.map((each) => namesOf(each).name);
  const others = kinds.length > 0 ? `other records (${listed(kinds)})` : 'other records';
  const message = `This ${namesOf(entity).name} cannot be deleted, because ${others} still refer to it.`;
  return new HttpError(409, message, { cause });
}
