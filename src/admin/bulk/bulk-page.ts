import { flash, Forbidden, HttpError, redirect } from '../../index';
import { Reply } from '../../internal';
import type { PageAccess } from '../access/admin-request';
import { ifTooMany, TooManyRows } from '../access/row-limit';
import { consequencesOf, groupOf } from '../edit/consequences';
import { deleteAll } from '../edit/delete-page';
import { recordAction } from '../history/record';
import { ListState } from '../list/list-parameters';
import { type Action, actionsOf } from './actions';
import { carryOut } from './removal';
import { BATCH_SIZE, selectAll, type Selection, selectRows } from './selection';

/** The first POST asks for confirmation. The second runs the action, if the rows are the same. */
export async function bulkPage(access: PageAccess): Promise<unknown> {
  const { request, table } = access;
  const { ctx } = access.admin;
  const state = new ListState(access);
  const listUrl = access.url('list', undefined, state.parameters) ?? access.model.url;
  const goBack = (text: string, level?: 'warning'): Reply => {
    flash(ctx, text, level);
    return redirect(listUrl, 303);
  };

  const [name] = request.posted('action');
  if (!name) return goBack('Choose an action first.', 'warning');
  const action = actionsOf(access).find((each) => each.name === name);
  if (!action) throw new HttpError(400, `This list has no action "${name}".`);
  const [scope = 'ticked'] = request.posted('scope');
  const selected = await select(access, state, scope, action).catch(ifTooMany);
  if (selected instanceof TooManyRows) {
    throw new TooManyRows(`${selected.message} Select fewer with a search or a filter.`);
  }
  if (selected.count + selected.skipped === 0) {
    return goBack(`Tick one or more ${access.config.pluralName} first.`, 'warning');
  }
  const [confirmed] = request.posted('confirm');
  if (selected.count === 0) {
    if (confirmed !== undefined) throw new Forbidden();
    return goBack(`“${action.label}” is not allowed for any of those.`, 'warning');
  }

  const fingerprint = await selected.fingerprint();
  const keys = scope === 'all' ? [] : selected.rows.map((row) => table.keyOf(row)).sort();
  const consequences =
    action.removal === 'delete' ? await consequencesOf(access, selected) : undefined;
  const context = {
    title: `${action.label}: ${access.counted(selected.count)}`,
    model: access.model,
    action,
    selection: groupOf(access, selected),
    skipped: selected.skipped > 0 && access.counted(selected.skipped),
    consequences,
    hidden: [
      ['action', name],
      ['confirm', fingerprint],
      ...(scope === 'all' ? [['scope', scope]] : keys.map((key) => ['key', key])),
    ],
    listUrl,
  };
  if (confirmed === undefined) return context;

  const refuse = (problem: string): object => {
    ctx.status = 409;
    return { ...context, problem };
  };
  if (confirmed !== fingerprint) {
    return refuse('The selection has changed since you were asked. Please look at it again.');
  }
  if (selected.count > BATCH_SIZE) {
    await table.database.dialect.beforeLargeWrite?.(request.services.manager);
  }
  const { summary } = context.selection;
  if (consequences) {
    const refusal = await deleteAll(access, selected, consequences, action.label);
    return refusal ? { ...context, ...refusal } : goBack(`Deleted ${summary}.`);
  }
  if (!action.run) {
    const problem = await carryOut(access, selected, 'restore', action.label);
    return problem ? refuse(problem) : goBack(`Restored ${summary}.`);
  }
  await recordAction(access, action.label, summary);
  const result = await action.run(selected);
  // Any other result, such as the saved rows, must not reach the client.
  if (result instanceof Reply) return result;
  if (ctx.body !== undefined) return undefined;
  return goBack(typeof result === 'string' ? result : `${action.label}: done for ${summary}.`);
}

async function select(
  access: PageAccess,
  state: ListState,
  scope: string,
  { allow, reason }: Action,
): Promise<Selection> {
  switch (scope) {
    case 'ticked': {
      const keys = access.request.posted('key');
      return selectRows(access, await access.find((query) => query.withKeys(keys)), allow);
    }
    case 'page':
      return selectRows(access, (await state.page()).objectList, allow);
    case 'all':
      return selectAll(access, await state.query(), allow, reason);
    default:
      throw new HttpError(400, 'The scope of an action is "ticked", "page" or "all".');
  }
}
