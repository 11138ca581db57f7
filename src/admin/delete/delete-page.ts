import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, HttpError, nextUrl, redirect } from '../../index';
import { filterInTurn, type PageAccess } from '../access/admin-request';
import { type Consequences, consequencesOf } from './consequences';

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
  { admin }: PageAccess,
  rows: readonly ObjectLiteral[],
  { isPossible, forbidden }: Consequences,
): Promise<{ problem: string | undefined } | undefined> {
  let problem: string | undefined;
  async function isBlocked(row: ObjectLiteral): Promise<boolean> {
    try {
      await admin.remove(row);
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
  admin.ctx.status = forbidden.length > 0 ? 403 : 409;
  return { problem };
}
