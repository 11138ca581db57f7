import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, nextUrl, redirect } from '../../index';
import type { OwnSection } from '../access/admin-request';
import { consequencesOf, refusalStatus, removeAll } from './consequences';

export async function deletePage(section: OwnSection, row: ObjectLiteral): Promise<unknown> {
  const { ctx } = section.admin;
  if (!(await section.canDelete(row))) throw new Forbidden();
  const label = section.label(row);
  const consequences = await consequencesOf(section, [row]);

  let problem: string | undefined;
  if (ctx.method === 'POST') {
    if (consequences.isPossible) {
      problem = await removeAll(section, [row]);
      if (problem === undefined) {
        flash(ctx, `Deleted the ${section.name} “${label}”.`);
        return redirect(nextUrl(ctx, section.model.url), 303);
      }
    }
    ctx.status = refusalStatus(consequences);
  }
  const back = { next: nextUrl(ctx, '') || undefined };
  return {
    title: `Delete ${section.name}`,
    model: section.model,
    object: row,
    label,
    objectUrl: section.url('change', row, back),
    consequences,
    problem,
  };
}
