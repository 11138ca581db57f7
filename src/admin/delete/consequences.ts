import type { ObjectLiteral } from 'typeorm';
import { type EntityAccess, filterInTurn, type Link } from '../access/admin-request';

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
}

const MOST_NAMED = 10;

export function groupOf(access: EntityAccess, rows: readonly ObjectLiteral[]): Group {
  // Rows of an unregistered entity are counted but not named, because they may be secret.
  const links = access.admin ? rows.slice(0, MOST_NAMED).map((row) => access.link(row)) : [];
  const more = access.admin ? rows.length - links.length : 0;
  return { summary: access.counted(rows.length), links, more };
}

export async function consequencesOf(
  { table, request }: EntityAccess,
  rows: readonly ObjectLiteral[],
): Promise<Consequences> {
  const isSoft = table.metadata.deleteDateColumn !== undefined;
  const groups: Groups = { deleted: [], unlinked: [], blocking: [], forbidden: [] };
  for (const each of isSoft ? [] : await table.dependents(request.services.manager, rows)) {
    const { effect } = each;
    const other = request.entity(each.table);
    const seen = other.admin
      ? await other.find((query) => query.among(each.rows).builder.withDeleted())
      : each.rows;
    const needsPermission = effect === 'deleted' && other.admin;
    const refused = new Set(
      needsPermission ? await filterInTurn(seen, async (row) => !(await other.canDelete(row))) : [],
    );
    const allowed = seen.filter((row) => !refused.has(row));
    if (allowed.length > 0) groups[effect].push(groupOf(other, allowed));
    if (refused.size > 0) groups.forbidden.push(groupOf(other, [...refused]));
    if (seen.length < each.rows.length) {
      const summary = `${other.title} that you cannot see`;
      groups[needsPermission ? 'forbidden' : effect].push({ summary, links: [], more: 0 });
    }
  }
  return { isSoft, ...groups, isPossible: groups.blocking.length + groups.forbidden.length === 0 };
}
