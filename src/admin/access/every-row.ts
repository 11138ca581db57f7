import { countInSteps, isUnconditional } from '../../internal';
import type { EntityAccess } from './admin-request';
import { ifTooMany, rowHook, TooManyRows } from './row-limit';

/** Whether the user is known to see every row of the entity, with no need to look at any. */
export async function seesEveryRow(access: EntityAccess): Promise<boolean> {
  return !rowHook(access, 'canView') && isUnconditional((await access.query()).builder);
}

/** `1,200 articles`. An entity with too many rows to check must not keep the overview from showing. */
export async function countText(access: EntityAccess): Promise<string> {
  const query = await access.visible().catch(ifTooMany);
  if (query instanceof TooManyRows) return 'Too many to count';
  return access.counted(await countInSteps(query.builder));
}
