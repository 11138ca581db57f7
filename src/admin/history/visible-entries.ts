import type { ObjectLiteral } from 'typeorm';
import { EntityTable } from '../../index';
import type { AdminRequest, EntityAccess } from '../access/admin-request';
import { seesEveryRow } from '../access/unrestricted';
import { AdminLog } from '../entities/admin-log';
import { deletedRowsOf, hasDeletedRows } from '../restore/deleted-rows';
import { loggedEntity, userIdOf } from './log';

/** A row that the user can see, and the access that leads to its page. */
export interface Found {
  readonly access: EntityAccess;
  readonly row: ObjectLiteral;
}

/** An entry that the user may read, and its row if that is still there. */
export interface VisibleEntry {
  readonly entry: AdminLog;
  readonly access: EntityAccess;
  readonly found: Found | undefined;
}

/** The visible rows that have these keys, by key. Soft-deleted ones are among them. */
export async function findByKeys(
  live: EntityAccess,
  keys: readonly string[],
): Promise<Map<string, Found>> {
  const found = new Map<string, Found>();
  if (keys.length === 0) return found;
  const all = live.admin && hasDeletedRows(live) ? [deletedRowsOf(live), live] : [live];
  for (const access of all) {
    for (const row of await access.find((query) => query.withKeys([...new Set(keys)]))) {
      found.set(live.table.keyOf(row), { access, row });
    }
  }
  return found;
}

/**
 * Keeps the entries whose row the user can see. No hook can be asked about a row that is gone, so
 * its entries are for those who see every row of the entity, and for whoever made them.
 */
export async function visibleEntries(
  page: EntityAccess,
  entries: readonly AdminLog[],
): Promise<VisibleEntry[]> {
  const { request } = page;
  const userId = userIdOf(request);
  const kept: VisibleEntry[] = [];
  for (const entity of new Set(entries.map((each) => each.entity))) {
    const access = entity === loggedEntity(page.table) ? page : accessTo(request, entity);
    if (!access || (access.admin && !access.rights.view) || !(await access.canAccess())) continue;
    const own = entries.filter((each) => each.entity === entity);
    const keys = own.flatMap(({ rowKey }) => rowKey ?? []);
    const [rows, ends] = [await findByKeys(access, keys), await lastDeletions(access, keys)];
    // One class of a shared table cannot tell whether a deleted row was its own.
    const seesAll = !access.table.metadata.parentEntityMetadata && (await seesEveryRow(access));
    for (const entry of own) {
      const { id, rowKey } = entry;
      // A new row may have been given the key of a deleted one.
      const isGone = rowKey === null || id <= (ends.get(rowKey) ?? 0);
      const found = isGone ? undefined : rows.get(rowKey);
      const isOwn = isGone && userId !== null && entry.userId === userId;
      if (found || seesAll || isOwn) kept.push({ entry, access, found });
    }
  }
  return kept.sort((a, b) => b.entry.id - a.entry.id);
}

function accessTo(request: AdminRequest, entity: string): EntityAccess | undefined {
  const { dataSource } = request.services;
  const table = dataSource.entityMetadatas
    .filter(({ tableType }) => tableType === 'regular')
    .map(({ target }) => EntityTable.of(dataSource, target))
    .find((each) => loggedEntity(each) === entity);
  return table && request.entity(table);
}

/** For each key that has one, the id of the last entry that deleted its row for good. */
async function lastDeletions(
  { request, table }: EntityAccess,
  keys: readonly string[],
): Promise<Map<string | null, number>> {
  if (keys.length === 0) return new Map();
  const deletions = await request.services.manager
    .createQueryBuilder(AdminLog, 'log')
    .select(['log.id', 'log.rowKey'])
    .where({ entity: loggedEntity(table), kind: 'delete' })
    .andWhere('log.rowKey IN (:...keys)', { keys })
    .orderBy('log.id')
    .cache(false)
    .getMany();
  return new Map(deletions.map(({ rowKey, id }) => [rowKey, id]));
}
