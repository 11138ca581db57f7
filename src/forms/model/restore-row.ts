import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { recoverRow } from '../../adapters/typeorm/writing/restore-row';
import { RowWriter } from '../../adapters/typeorm/writing/row-writes';
import { violationOf } from '../../adapters/typeorm/writing/violations';
import type { RequestView } from '../../decorators/request-view';
import { HttpError } from '../../responses/http-error';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { saveErrorOf } from './save-errors';

/** Restores a soft-deleted row. If the database refuses, this throws a 409 that says why. */
export async function restoreRow(
  view: RequestView,
  target: EntityTarget<ObjectLiteral>,
  row: ObjectLiteral,
): Promise<void> {
  const exchange = exchangeOf(view);
  const { database } = exchange.plan.app;
  const entity = database.entity(target);
  try {
    await exchange.allOrNothing((inner) => recoverRow(new RowWriter(database, inner, entity), row));
  } catch (cause) {
    if (!violationOf(cause, entity)) throw cause;
    throw new HttpError(409, saveErrorOf(cause, entity).message, { cause });
  }
}
