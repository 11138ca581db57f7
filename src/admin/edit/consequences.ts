import type { ObjectLiteral } from 'typeorm';
import { EntityTable, RowQuery } from '../../index';
import { CascadeTooLarge, MOST_REMEMBERED, type Reached, reachedFrom } from '../../internal';
import type { EntityAccess, Link } from '../access/admin-request';
import { checkRowLimit, ifTooMany, rowHook, TooManyRows } from '../access/row-limit';
import { seesEveryRow } from '../access/every-row';
import { BATCH_SIZE, type Selection } from '../bulk/selection';

/** Some rows of one entity: how many, and the first of them. */
export interface Group {
  readonly summary: string;
  readonly links: readonly Link[];
  readonly more: number;
}

/**
 * The other rows that a deletion affects. `blocking` rows make the database refuse it. `forbidden`
 * rows would be deleted too, but the user may not delete them.
 */
type Groups = Record<'deleted' | 'unlinked' | 'blocking' | 'forbidden', Group[]>;

/** What deleting some rows would do to others, as far as the user may know. */
export interface Consequences extends Groups {
  /** Whether the rows are only marked as deleted, so that nothing else is touched. */
  readonly isSoft: boolean;
  readonly isPossible: boolean;
  /** Why the other rows could not be checked, if there are too many. */
  readonly tooMany?: string;
}

/** How many rows there are, and enough of them to name. */
interface Tally {
  count: number;
  readonly rows: ObjectLiteral[];
}

const MOST_NAMED = 10;

export function groupOf(access: EntityAccess, { count, rows }: Readonly<Tally>): Group {
  // Rows of an unregistered entity are counted but not named, because they may be secret.
  const links = access.admin ? rows.slice(0, MOST_NAMED).map((row) => access.link(row)) : [];
  return { summary: access.counted(count), links, more: access.admin ? count - links.length : 0 };
}

export async function consequencesOf(
  access: EntityAccess,
  selection: Selection,
): Promise<Consequences> {
  const isSoft = access.table.metadata.deleteDateColumn !== undefined;
  const none: Groups = { deleted: [], unlinked: [], blocking: [], forbidden: [] };
  const groups = isSoft ? none : await groupsOf(access, selection).catch(ifTooMany);
  if (groups instanceof TooManyRows) {
    return { isSoft, ...none, isPossible: false, tooMany: groups.message };
  }
  return { isSoft, ...groups, isPossible: groups.blocking.length + groups.forbidden.length === 0 };
}

async function groupsOf({ request }: EntityAccess, selection: Selection): Promise<Groups> {
  const groups: Groups = { deleted: [], unlinked: [], blocking: [], forbidden: [] };
  for (const each of await reachedFrom(await selection.keys()).catch(explain)) {
    const other = request.entity(EntityTable.of(request.services.dataSource, each.entity.target));
    const needsPermission = each.effect === 'deleted' && other.admin !== undefined;
    const { allowed, refused } = await tally(other, each, needsPermission);
    if (allowed.count > 0) groups[each.effect].push(groupOf(other, allowed));
    if (refused.count > 0) groups.forbidden.push(groupOf(other, refused));
    if (allowed.count + refused.count < each.count) {
      const summary = `${other.title} that you cannot see`;
      groups[needsPermission ? 'forbidden' : each.effect].push({ summary, links: [], more: 0 });
    }
  }
  return groups;
}

function explain(error: unknown): never {
  if (!(error instanceof CascadeTooLarge)) throw error;
  const limit = MOST_REMEMBERED.toLocaleString('en');
  throw new TooManyRows(`This affects more than ${limit} rows, which is too many to check.`);
}

/** Counts the visible ones among the rows, by whether the user may delete them. */
async function tally(
  access: EntityAccess,
  reached: Reached,
  needsPermission: boolean,
): Promise<{ allowed: Tally; refused: Tally }> {
  const [allowed, refused]: [Tally, Tally] = [
    { count: 0, rows: [] },
    { count: 0, rows: [] },
  ];
  const sideOf = async (row: ObjectLiteral): Promise<Tally> =>
    !needsPermission || (await access.canDelete(row)) ? allowed : refused;
  if (!access.admin) return { allowed: { count: reached.count, rows: [] }, refused };

  const hook = rowHook(access, 'canView') ?? (needsPermission && rowHook(access, 'canDelete'));
  if (!hook) {
    const seen = await countVisible(access, reached);
    if (seen.rows[0]) Object.assign(await sideOf(seen.rows[0]), seen);
    return { allowed, refused };
  }
  checkRowLimit(access, reached.count, `${hook}() has to check each one`);
  for await (const part of reached.parts(BATCH_SIZE)) {
    const find = (query: RowQuery): unknown =>
      query.among(new RowQuery(part)).builder.withDeleted();
    for (const row of await access.find(find)) {
      const side = await sideOf(row);
      if (side.count++ < MOST_NAMED) side.rows.push(row);
    }
  }
  return { allowed, refused };
}

async function countVisible(access: EntityAccess, reached: Reached): Promise<Tally> {
  const seesAll = await seesEveryRow(access);
  const seen: Tally = { count: seesAll ? reached.count : 0, rows: [] };
  for await (const part of reached.parts()) {
    const query = (await access.query()).among(new RowQuery(part));
    query.builder.withDeleted().cache(false);
    if (!seesAll) seen.count += await query.builder.getCount();
    const wanted = MOST_NAMED - seen.rows.length;
    if (wanted > 0) seen.rows.push(...(await query.load(access.config.relations).first(wanted)));
    if (seesAll && seen.rows.length >= MOST_NAMED) break;
  }
  return seen;
}
