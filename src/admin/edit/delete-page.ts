import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, HttpError, nextUrl, redirect } from '../../index';
import {
  type EntityAccess,
  filterInTurn,
  type Link,
  type PageAccess,
} from '../access/admin-request';

export async function deletePage(access: PageAccess, row: ObjectLiteral): Promise<unknown> {
  const { ctx } = access.admin;
  if (!(await access.canDelete(row))) throw new Forbidden();
  const label = access.label(row);
  const context = {
    title: `Delete ${access.name}`,
    model: access.model,
    object: row,
    label,
    objectUrl: access.urlWithNext('change', row),
    consequences: await consequencesOf(access, [row]),
    problem: undefined,
  };
  if (ctx.method !== 'POST') return context;
  const refusal = await deleteAll(access, [row], context.consequences);
  if (refusal) return { ...context, ...refusal };
  flash(ctx, `Deleted the ${access.name} “${label}”.`);
  return redirect(nextUrl(ctx, access.model.url), 303);
}

/**
 * Deletes the rows, for the delete page and the bulk action. If that is not possible, it returns
 * what the page needs to say so, and sets an error status, which rolls the transaction back.
 */
export async function deleteAll(
  access: PageAccess,
  rows: readonly ObjectLiteral[],
  { isPossible, forbidden }: Consequences,
): Promise<{ problem: string | undefined } | undefined> {
  let problem: string | undefined;
  async function isBlocked(row: ObjectLiteral): Promise<boolean> {
    try {
      await access.remove(row);
      return false;
    } catch (error) {
      if (!(error instanceof HttpError) || error.status !== 409) throw error;
      problem = error.message;
      return true;
    }
  }
  // One of the rows may refer to another, so blocked rows are tried again while any can be deleted.
  for (let waiting = rows; isPossible;) {
    const blocked = await filterInTurn(waiting, isBlocked);
    if (blocked.length === 0) return undefined;
    if (blocked.length === waiting.length) break;
    waiting = blocked.reverse();
  }
  access.admin.ctx.status = forbidden.length > 0 ? 403 : 409;
  return { problem };
}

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
