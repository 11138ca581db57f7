import type { ObjectLiteral } from 'typeorm';
import type { EntityAccess } from '../access/admin-request';
import { seesEveryRow } from '../access/every-row';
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
  /** The paths of the properties whose values the user can see on other pages. */
  readonly shown: readonly string[];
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
  const userId = userIdOf(page.request);
  const kept: VisibleEntry[] = [];
  for (const entity of new Set(entries.map((each) => each.entity))) {
    const source = sourceOf(page, entity);
    if (!source) continue;
    const { access } = source;
    if (access.admin && !(access.rights.view && (await access.canAccess()))) continue;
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
      if (found || seesAll || isOwn) kept.push({ ...source, entry, found });
    }
  }
  return kept.sort((a, b) => b.entry.id - a.entry.id);
}

/** The page's own entity, or that of its child rows, with the paths that the site shows of it. */
function sourceOf(
  page: EntityAccess,
  entity: string,
): { access: EntityAccess; shown: readonly string[] } | undefined {
  const inline = page.config.sections.inlines.find(
    ({ children }) => loggedEntity(children.table) === entity,
  );
  const isOwn = entity === loggedEntity(page.table);
  const access = isOwn ? page : inline && page.request.entity(inline.children.table);
  if (!access) return undefined;
  const { fields, columns } = access.config;
  const own = access.admin ? [...fields, ...columns.flatMap((each) => each.property ?? [])] : [];
  return { access, shown: [...own.map(({ path }) => path), ...(inline?.fields ?? [])] };
}

/** For each key that has one, the id of the last entry that deleted its row for good. */
export async function lastDeletions(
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
