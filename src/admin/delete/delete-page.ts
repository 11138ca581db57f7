import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, nextUrl, redirect } from '../../index';
import type { PageAccess } from '../access/admin-request';
import { consequencesOf, refusalStatus, removeAll } from './consequences';

export async function deletePage(access: PageAccess, row: ObjectLiteral): Promise<unknown> {
  const { ctx } = access.admin;
  if (!(await access.canDelete(row))) throw new Forbidden();
  const label = access.label(row);
  const consequences = await consequencesOf(access, [row]);

  let problem: string | undefined;
  if (ctx.method === 'POST') {
    if (consequences.isPossible) {
      problem = await removeAll(access, [row]);
      if (problem === undefined) {
        flash(ctx, `Deleted the ${access.name} “${label}”.`);
        return redirect(nextUrl(ctx, access.model.url), 303);
      }
    }
    ctx.status = refusalStatus(consequences);
  }
  return {
    title: `Delete ${access.name}`,
    model: access.model,
    object: row,
    label,
    objectUrl: access.urlWithNext('change', row),
    consequences,
    problem,
  };
}
