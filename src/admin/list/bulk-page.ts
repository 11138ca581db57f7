import { createHash } from 'node:crypto';
import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, HttpError, redirect } from '../../index';
import { Reply } from '../../internal';
import { inWords } from '../../language/words';
import { filterInTurn, type PageAccess } from '../access/admin-request';
import { consequencesOf, deleteAll, groupOf } from '../edit/delete-page';
import { ListState } from './list-parameters';

/** A bulk action in one request. The built-in delete has no `run`. */
interface Action {
  readonly name: string;
  readonly label: string;
  readonly allow: (row: ObjectLiteral) => Promise<boolean>;
  readonly run?: (rows: ObjectLiteral[]) => unknown;
}

export function actionsOf(access: PageAccess): Action[] {
  const { config, admin } = access;
  if (!config.routes.has('bulk')) return [];
  const actions = Object.entries(config.actions).flatMap(([name, action]): Action | [] => {
    if (!action) return [];
    return {
      name,
      label: action.label ?? inWords(name),
      allow: (row) => access.canRun(action, row),
      run: (rows) => action.run(rows, admin),
    };
  });
  if (config.actions.delete !== undefined) return actions;
  return [...actions, { name: 'delete', label: 'Delete', allow: (row) => access.canDelete(row) }];
}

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
  const selected = await select(access, state, scope);
  if (selected.length === 0) {
    return goBack(`Tick one or more ${access.config.pluralName} first.`, 'warning');
  }
  const rows = await filterInTurn(selected, action.allow);
  const [confirmed] = request.posted('confirm');
  if (rows.length === 0) {
    if (confirmed !== undefined) throw new Forbidden();
    return goBack(`“${action.label}” is not allowed for any of those.`, 'warning');
  }

  const keys = rows.map((row) => table.keyOf(row)).sort();
  const fingerprint = createHash('sha256').update(JSON.stringify(keys)).digest('base64url');
  const consequences = action.run ? undefined : await consequencesOf(access, rows);
  const context = {
    title: `${action.label}: ${access.counted(rows.length)}`,
    model: access.model,
    action,
    selection: groupOf(access, rows),
    skipped: selected.length > rows.length && access.counted(selected.length - rows.length),
    consequences,
    hidden: [
      ['action', name],
      ['confirm', fingerprint],
      ...(scope === 'all' ? [['scope', scope]] : keys.map((key) => ['key', key])),
    ],
    listUrl,
  };
  if (confirmed === undefined) return context;

  if (confirmed !== fingerprint) {
    ctx.status = 409;
    const problem = 'The selection has changed since you were asked. Please look at it again.';
    return { ...context, problem };
  }
  const { summary } = context.selection;
  if (consequences) {
    const refusal = await deleteAll(access, rows, consequences);
    return refusal ? { ...context, ...refusal } : goBack(`Deleted ${summary}.`);
  }
  const result = await action.run?.(rows);
  // Any other result, such as the saved rows, must not reach the client.
  if (result instanceof Reply) return result;
  if (ctx.body !== undefined) return undefined;
  return goBack(typeof result === 'string' ? result : `${action.label}: done for ${summary}.`);
}

async function select(
  access: PageAccess,
  state: ListState,
  scope: string,
): Promise<readonly ObjectLiteral[]> {
  switch (scope) {
    case 'ticked':
      return access.find((query) => query.withKeys(access.request.posted('key')));
    case 'page':
      return (await state.page()).objectList;
    case 'all':
      return (await state.query()).load(access.config.relations).builder.getMany();
    default:
      throw new HttpError(400, 'The scope of an action is "ticked", "page" or "all".');
  }
}
