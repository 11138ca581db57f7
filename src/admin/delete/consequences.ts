import type { ObjectLiteral } from 'typeorm';
import { HttpError } from '../../index';
import {
  type EntityAccess,
  filterInTurn,
  type Link,
  type PageAccess,
} from '../access/admin-request';

/** Some rows of one entity: how many, and the first of them. */
export interface Group {
  readonly summary: string;
  readonly links: readonly Link[];
  readonly more: number;
}

/** What deleting some rows would do to others, as far as the user may know. */
export interface Consequences {
  /** Whether the rows are only marked as deleted, so that nothing else is touched. */
  readonly isSoft: boolean;
  readonly deleted: Group[];
  readonly unlinked: Group[];
  /** Rows that the database protects. */
  readonly blocking: Group[];
  /** Rows that would go too, but that the user may not delete. */
  readonly forbidden: Group[];
  readonly isPossible: boolean;
}

const MOST_NAMED = 10;

export function groupOf(access: EntityAccess, rows: readonly ObjectLiteral[]): Group {
  // An entity that is not registered may be one that nobody should read, such as a token.
  const links = access.admin ? rows.slice(0, MOST_NAMED).map((row) => access.link(row)) : [];
  const more = access.admin ? rows.length - links.length : 0;
  return { summary: access.counted(rows.length), links, more };
}

export async function consequencesOf(
  { table, request }: EntityAccess,
  rows: readonly ObjectLiteral[],
): Promise<Consequences> {
  const isSoft = table.metadata.deleteDateColumn !== undefined;
  const groups: Record<'deleted' | 'unlinked' | 'blocking' | 'forbidden', Group[]> = {
    deleted: [],
    unlinked: [],
    blocking: [],
    forbidden: [],
  };
  for (const each of isSoft ? [] : await table.dependents(request.services.manager, rows)) {
    const { effect } = each;
    const other = request.entity(each.table);
    const seen = other.admin
      ? await other.find((query) => query.among(each.rows).builder.withDeleted())
      : each.rows;
    const isJudged = effect === 'deleted' && other.admin;
    const refused = new Set(
      isJudged ? await filterInTurn(seen, async (row) => !(await other.canDelete(row))) : [],
    );
    const allowed = seen.filter((row) => !refused.has(row));
    if (allowed.length > 0) groups[effect].push(groupOf(other, allowed));
    if (refused.size > 0) groups.forbidden.push(groupOf(other, [...refused]));
    if (seen.length < each.rows.length) {
      const summary = `${other.title} that you cannot see`;
      groups[isJudged ? 'forbidden' : effect].push({ summary, links: [], more: 0 });
    }
  }
  return { isSoft, ...groups, isPossible: groups.blocking.length + groups.forbidden.length === 0 };
}

/** The status that refuses a deletion which is not possible. */
export function refusalStatus({ forbidden }: Consequences): number {
  return forbidden.length > 0 ? 403 : 409;
}

/** Deletes the rows, or gives the reason why not; the caller's 409 then takes all of it back. */
export async function removeAll(
  { admin }: PageAccess,
  rows: readonly ObjectLiteral[],
): Promise<string | undefined> {
  // One of the rows may be held by another, and can go once that one has.
  for (let waiting = rows; waiting.length > 0;) {
    let reason: string | undefined;
    const held = await filterInTurn(waiting, async (row) => {
      try {
        await admin.remove(row);
        return false;
      } catch (error) {
        if (!(error instanceof HttpError) || error.status !== 409) throw error;
        reason = error.message;
        return true;
      }
    });
    if (held.length === waiting.length) return reason;
    waiting = held.reverse();
  }
  return undefined;
}
