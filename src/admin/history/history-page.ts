import type { SelectQueryBuilder } from 'typeorm';
import { valueText } from '../../display/value-text';
import { Forbidden, HttpError, NotFound } from '../../index';
import { letOthersRun } from '../../language/turns';
import type { PageAccess } from '../access/admin-request';
import { AdminLog } from '../entities/admin-log';
import { hasHistory, loggedEntity, loggedKey } from './log';
import { shownChanges } from './shown-changes';
import { findByKeys, lastDeletions, type VisibleEntry, visibleEntries } from './visible-entries';

const PAGE_SIZE = 50;
/** How many pages of entries one request looks through for those that the user may read. */
const MOST_ROUNDS = 40;
const VERBS: Readonly<Record<AdminLog['kind'], string>> = {
  add: 'Added',
  change: 'Changed',
  delete: 'Deleted',
  'soft-delete': 'Deleted',
  restore: 'Restored',
  bulk: 'Ran an action on',
};

/** The history of the row with this key, or of all of an entity's rows. The newest entry is first. */
export async function historyPage(access: PageAccess, key?: string): Promise<unknown> {
  const { request, admin } = access;
  if (!hasHistory(request)) throw new NotFound();
  if (!access.rights.view) throw new Forbidden();
  const { before, only } = admin.ctx.query;
  if (before !== undefined && !/^[1-9]\d{0,9}$/.test(String(before))) {
    throw new HttpError(400, 'The parameter "before" is the number of an entry.');
  }
  const onlyDeletions = key === undefined && only === 'deletions';
  const found = key === undefined ? undefined : (await findByKeys(access, [key])).get(key);
  const query = await entriesQuery(access, key, found !== undefined);
  if (onlyDeletions) query.andWhere("log.kind IN ('delete', 'soft-delete')");
  const { entries, last } = await readPage(access, query, before ? Number(before) : Infinity);
  const [newest] = entries;
  if (key !== undefined && !found && !newest) throw new NotFound();

  const changes = await shownChanges(request, entries);
  const route = key === undefined ? 'adminHistory' : 'adminRowHistory';
  const url = (query: Record<string, string | number | undefined>): string =>
    admin.url(`.${route}`, key === undefined ? undefined : { key }, { query });
  const kept = { only: onlyDeletions ? 'deletions' : undefined };
  const subject = found ? found.access.link(found.row) : newest && { text: newest.entry.label };
  return {
    title: key === undefined ? `History of ${access.config.pluralName}` : 'History',
    model: access.model,
    object: found?.row,
    subject: key === undefined ? undefined : subject,
    entries: entries.map((each, n) => ({ ...describe(access, each, key), changes: changes[n] })),
    onlyDeletions,
    switchUrl: key === undefined && url({ only: onlyDeletions ? undefined : 'deletions' }),
    newestUrl: before !== undefined && url(kept),
    olderUrl: last !== undefined && url({ ...kept, before: last }),
  };
}

/** A row's children's entries are shown only with the row, and not with a later one of its key. */
async function entriesQuery(
  access: PageAccess,
  key: string | undefined,
  withChildren: boolean,
): Promise<SelectQueryBuilder<AdminLog>> {
  const query = access.request.services.manager
    .createQueryBuilder(AdminLog, 'log')
    .setParameter('entity', loggedEntity(access.table))
    .orderBy('log.id', 'DESC')
    .cache(false);
  if (key === undefined) return query.where('log.entity = :entity');
  const logged = loggedKey(key.replaceAll('\0', ''));
  const own = 'log.entity = :entity AND log.rowKey = :key';
  if (!withChildren) return query.where(own, { key: logged });
  const since = (await lastDeletions(access, [logged])).get(logged) ?? 0;
  const children = 'log.parentEntity = :entity AND log.parentKey = :key AND log.id > :since';
  return query.where(`((${own}) OR (${children}))`, { key: logged, since });
}

/** `last` is where the next page starts, if there may be one. */
async function readPage(
  access: PageAccess,
  query: SelectQueryBuilder<AdminLog>,
  before: number,
): Promise<{ entries: VisibleEntry[]; last: number | undefined }> {
  const entries: VisibleEntry[] = [];
  let last = Math.min(before, 2 ** 31 - 1);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const next = query.clone().andWhere('log.id < :last', { last });
    const read = await next.limit(PAGE_SIZE + 1).getMany();
    entries.push(...(await visibleEntries(access, read)));
    if (entries.length > PAGE_SIZE) {
      return { entries: entries.slice(0, PAGE_SIZE), last: entries[PAGE_SIZE - 1]?.entry.id };
    }
    if (read.length <= PAGE_SIZE) return { entries, last: undefined };
    last = (read.at(-1) as AdminLog).id;
    await letOthersRun();
  }
  return { entries, last };
}

function describe(page: PageAccess, { entry, access, found }: VisibleEntry, key?: string): object {
  const { kind, rowKey, createdAt } = entry;
  const isOwn = access === page && key !== undefined && rowKey === loggedKey(key);
  const hasPage = rowKey !== null && access.admin && access.config.routes.has('adminRowHistory');
  const text = found ? found.access.label(found.row) : entry.label;
  // A label such as "Invoice line 7" has the entity's name already.
  const isNamed =
    access === page || text?.toLowerCase().startsWith(`${access.name.toLowerCase()} `);
  return {
    kind,
    verb: VERBS[kind],
    action: entry.action,
    user: entry.userName ?? (entry.userId === null ? 'A guest' : `User ${entry.userId}`),
    time: valueText(createdAt, page.request.services.timeZone).text,
    instant: createdAt.toISOString(),
    name: isNamed ? undefined : access.name,
    row: !isOwn && {
      text,
      url: hasPage ? access.admin?.url('.adminRowHistory', { key: rowKey }) : undefined,
    },
  };
}
