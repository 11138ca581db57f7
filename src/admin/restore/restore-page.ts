import { flash, nextUrl, NotFound, redirect } from '../../index';
import type { PageAccess } from '../access/admin-request';
import { cellsOf } from '../access/related-cells';
import { carryOut } from '../bulk/removal';
import { selectRows } from '../bulk/selection';
import { linkedModel } from '../history/links';
import { Secrets } from '../history/secrets';
import { deletedRowsOf } from './deleted-rows';

/** Shows a soft-deleted row, and restores it on POST. */
export async function restorePage(live: PageAccess): Promise<unknown> {
  const { ctx, params } = live.admin;
  const access = deletedRowsOf(live);
  const [row] = await access.find((query) => query.withKeys([params.key ?? '']));
  if (!row) throw new NotFound();
  const label = live.label(row);

  let problem: string | undefined;
  if (ctx.method === 'POST') {
    problem = await carryOut(access, await selectRows(access, [row]), 'restore');
    if (!problem) {
      flash(ctx, `Restored the ${live.name} “${label}”.`);
      return redirect(nextUrl(ctx, access.model.url), 303);
    }
    ctx.status = 409;
  }

  const { table, config } = live;
  const deletedAt = table.property(table.metadata.deleteDateColumn?.propertyPath ?? '');
  const secrets = await Secrets.of(live, row);
  const facts = [];
  for (const property of new Set([...config.fields, deletedAt])) {
    if (property.isHidden || secrets.covers(table, property, property.read(row))) continue;
    const [cell] = await cellsOf(access, [row], property);
    facts.push({ name: property.path, label: property.label, cell });
  }
  return {
    title: label,
    model: linkedModel(access, row),
    object: row,
    facts,
    problem,
    listUrl: nextUrl(ctx, access.model.url),
  };
}
