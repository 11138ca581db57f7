import type { ObjectLiteral } from 'typeorm';
import { HttpError } from '../../index';
import {
  type Bound,
  isHeard,
  KeyList,
  removeWithFiles,
  restoreRow,
  writeMany,
} from '../../internal';
import { filterInTurn } from '../../language/turns';
import type { EntityAccess } from '../access/admin-request';
import { checkRowLimit } from '../access/row-limit';
import { hasHistory } from '../history/log';
import { recorded } from '../history/record';
import { BATCH_SIZE, rowsOf, type Selection } from './selection';

/** Deleting and restoring, which go the same way: by the batch if they can, and else by the row. */
export type Removal = 'delete' | 'restore';

/** Why the rows have to be deleted or restored one by one, if they do. */
export function reasonForEach(
  { table, admin }: EntityAccess,
  removal: Removal,
): string | undefined {
  const { metadata } = table;
  const isSoft = metadata.deleteDateColumn !== undefined;
  if (isHeard(metadata, removal === 'restore' ? 'Recover' : isSoft ? 'SoftRemove' : 'Remove')) {
    return 'a listener has to be told of each one';
  }
  if (removal === 'restore') return undefined;
  if (admin?.isHookOverridden('remove')) return 'remove() has to delete each one';
  return metadata.treeType && !isSoft ? 'each one has to be taken out of its tree' : undefined;
}

/**
 * Deletes or restores the rows. If one cannot be, it returns the reason, and the caller has to roll
 * the transaction back.
 * @param action the label of the bulk action, for the history
 */
export async function carryOut(
  access: EntityAccess,
  selection: Selection,
  removal: Removal,
  action?: string,
): Promise<string | undefined> {
  if (selection.count <= BATCH_SIZE || reasonForEach(access, removal)) {
    return oneByOne(access, selection.rows, removal, action);
  }
  const blocked = await byBatch(access, await selection.keys(), removal, action);
  checkRowLimit(access, blocked.count, 'some are in the way of others');
  const rows: ObjectLiteral[] = [];
  for await (const some of rowsOf(access, blocked)) rows.push(...some);
  return oneByOne(access, rows, removal, action);
}

/** Returns the keys of the batches that the database has refused. */
async function byBatch(
  access: EntityAccess,
  all: KeyList,
  removal: Removal,
  action: string | undefined,
): Promise<KeyList> {
  const kind = removal === 'delete' && all.entity.deleteDateColumn ? 'softDelete' : removal;
  async function write(keys: readonly Bound[]): Promise<boolean> {
    const rows = hasHistory(access.request) ? await all.select(keys).getMany() : [];
    const batch = new KeyList(all.manager, all.entity);
    batch.add(keys);
    return recorded(access, rows, { action, skipsLinks: true }, () =>
      removeWithFiles(
        access.request.view,
        all.entity,
        () => batch,
        () => writeMany(all, keys, kind),
      ),
    );
  }
  const blocked = new KeyList(all.manager, all.entity);
  for await (const keys of all.batches(BATCH_SIZE)) if (!(await write(keys))) blocked.add(keys);
  // Later rows often refer to earlier ones, so a second round in reverse frees most.
  const left = new KeyList(all.manager, all.entity);
  for await (const keys of blocked.reversed().batches(BATCH_SIZE)) {
    if (!(await write(keys))) left.add(keys);
  }
  return left;
}

async function oneByOne(
  access: EntityAccess,
  rows: readonly ObjectLiteral[],
  removal: Removal,
  action: string | undefined,
): Promise<string | undefined> {
  const { request, table } = access;
  const restore = (row: ObjectLiteral): Promise<void> =>
    recorded(access, [row], { action, skipsLinks: true }, () =>
      restoreRow(request.view, table.metadata.target, row),
    );
  let problem: string | undefined;
  async function isBlocked(row: ObjectLiteral): Promise<boolean> {
    try {
      await (removal === 'delete' ? access.remove(row, action) : restore(row));
      return false;
    } catch (error) {
      if (!(error instanceof HttpError) || error.status !== 409) throw error;
      const start = removal === 'restore' ? `“${access.label(row)}” cannot be restored. ` : '';
      problem = start + error.message;
      return true;
    }
  }
  // One of the rows may refer to another, so blocked rows are tried again while any can be deleted.
  for (let waiting = rows; ;) {
    const blocked = await filterInTurn(waiting, isBlocked);
    if (blocked.length === 0) return undefined;
    if (blocked.length === waiting.length) return problem;
    waiting = blocked.reverse();
  }
}
