import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, nextUrl, redirect } from '../../index';
import type { PageAccess } from '../access/admin-request';
import { carryOut } from '../bulk/removal';
import { type Selection, selectRows } from '../bulk/selection';
import { type Consequences, consequencesOf } from './consequences';

export async function deletePage(access: PageAccess, row: ObjectLiteral): Promise<unknown> {
  const { ctx } = access.admin;
  if (!(await access.canDelete(row))) throw new Forbidden();
  const label = access.label(row);
  const selection = await selectRows(access, [row]);
  const context = {
    title: `Delete ${access.name}`,
    model: access.model,
    object: row,
    label,
    objectUrl: access.urlWithNext('change', row),
    consequences: await consequencesOf(access, selection),
    problem: undefined,
  };
  if (ctx.method !== 'POST') return context;
  const refusal = await deleteAll(access, selection, context.consequences);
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
  selection: Selection,
  { isPossible, forbidden, tooMany }: Consequences,
  action?: string,
): Promise<{ problem: string | undefined } | undefined> {
  const problem = isPossible ? await carryOut(access, selection, 'delete', action) : undefined;
  if (isPossible && problem === undefined) return undefined;
  access.admin.ctx.status = tooMany ? 422 : forbidden.length > 0 ? 403 : 409;
  return { problem };
}
