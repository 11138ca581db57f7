import { createHash } from 'node:crypto';
import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, HttpError, redirect, type Reply } from '../../index';
import type { OwnSection } from '../access/admin-request';
import { filterInTurn } from '../access/entity-access';
import { submitted } from '../access/posted-values';
import { consequencesOf, groupOf, refusalStatus, removeAll } from '../delete/consequences';
import { actionsOf } from './bulk-actions';
import { pageOf } from './list-page';
import { ListState } from './list-parameters';

const REPLY = redirect('/').constructor;

/** The first POST asks. The second runs the action, if it still means the rows that were shown. */
export async function bulkPage(section: OwnSection): Promise<unknown> {
  const { admin, table } = section;
  const { ctx } = admin;
  const state = new ListState(section);
  const listUrl = section.url('list', undefined, state.parameters) ?? section.model.url;
  const goBack = (text: string, level?: 'warning'): Reply => {
    flash(ctx, text, level);
    return redirect(listUrl, 303);
  };

  const [name] = submitted(admin, 'action');
  if (!name) return goBack('Choose an action first.', 'warning');
  const action = actionsOf(section).find((each) => each.name === name);
  if (!action) throw new HttpError(400, `This list has no action "${name}".`);
  const [scope = 'ticked'] = submitted(admin, 'scope');
  const selected = await select(section, state, scope);
  if (selected.length === 0) {
    return goBack(`Tick one or more ${section.plan.pluralName} first.`, 'warning');
  }
  const rows = await filterInTurn(selected, action.allow);
  const [confirmed] = submitted(admin, 'confirm');
  if (rows.length === 0) {
    if (confirmed !== undefined) throw new Forbidden();
    return goBack(`“${action.label}” is not allowed for any of those.`, 'warning');
  }

  const keys = rows.map((row) => table.keyOf(row)).sort();
  const fingerprint = createHash('sha256').update(JSON.stringify(keys)).digest('base64url');
  const consequences = action.run ? undefined : await consequencesOf(section, rows);
  const context = {
    title: `${action.label}: ${section.counted(rows.length)}`,
    model: section.model,
    action,
    selection: groupOf(section, rows),
    skipped: selected.length > rows.length && section.counted(selected.length - rows.length),
    consequences,
    hidden: [
      ['action', name],
      ['confirm', fingerprint],
      ...(scope === 'all' ? [['scope', scope]] : keys.map((key) => ['key', key])),
    ],
    listUrl,
  };
  if (confirmed === undefined) return context;

  const refuse = (status: number, problem?: string): object => {
    ctx.status = status;
    return { ...context, problem };
  };
  if (confirmed !== fingerprint) {
    return refuse(409, 'The selection has changed since you were asked. Please look at it again.');
  }
  if (!consequences) {
    const result = await action.run?.(rows);
    // Whatever else it gives, such as the rows that it has saved, is not for the client.
    if (result instanceof REPLY) return result;
    if (ctx.body !== undefined) return undefined;
    return goBack(
      typeof result === 'string'
        ? result
        : `${action.label}: done for ${context.selection.summary}.`,
    );
  }
  if (!consequences.isPossible) return refuse(refusalStatus(consequences));
  const problem = await removeAll(section, rows);
  return problem === undefined
    ? goBack(`Deleted ${context.selection.summary}.`)
    : refuse(409, problem);
}

async function select(
  section: OwnSection,
  state: ListState,
  scope: string,
): Promise<readonly ObjectLiteral[]> {
  switch (scope) {
    case 'ticked':
      return section.find((query) => query.withKeys(submitted(section.admin, 'key')));
    case 'page':
      return (await pageOf(section, state)).objectList;
    case 'all':
      return (await state.query()).load(section.plan.relations).builder.getMany();
    default:
      throw new HttpError(400, 'The scope of an action is "ticked", "page" or "all".');
  }
}
