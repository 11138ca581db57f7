import { isUnconditional } from '../../internal';
import type { EntityAccess } from './admin-request';
import { rowHook } from './row-limit';

/** Whether the user is known to see every row of the entity, with no need to look at any. */
export async function seesEveryRow(access: EntityAccess): Promise<boolean> {
  return !rowHook(access, 'canView') && isUnconditional((await access.query()).builder);
}
