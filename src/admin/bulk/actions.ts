import type { ObjectLiteral } from 'typeorm';
import { inChunks } from '../../language/turns';
import { inWords } from '../../language/words';
import type { PageAccess } from '../access/admin-request';
import { rowHook } from '../access/row-limit';
import type { CustomAction } from '../config/options';
import { recorded } from '../history/record';
import { DeletedRows } from '../restore/deleted-rows';
import { reasonForEach, type Removal } from './removal';
import { BATCH_SIZE, rowsOf, type Selection } from './selection';

/** A bulk action in one request. A built-in one has a `removal` in place of `run`. */
export interface Action {
  readonly name: string;
  readonly label: string;
  readonly allow: (row: ObjectLiteral) => Promise<boolean>;
  /** Why every selected row has to be loaded before it runs, if so. */
  readonly reason: string | undefined;
  readonly run?: (selection: Selection) => Promise<unknown>;
  readonly removal?: Removal;
}

export function actionsOf(access: PageAccess): Action[] {
  const { config } = access;
  if (!config.routes.has('bulk')) return [];
  // The user sees only the deleted rows that they may restore.
  if (access instanceof DeletedRows) {
    const allow = (): Promise<boolean> => Promise.resolve(true);
    const reason = reasonForEach(access, 'restore');
    return [{ name: 'restore', label: 'Restore', allow, reason, removal: 'restore' }];
  }
  const actions = Object.entries(config.actions).flatMap(([name, action]) =>
    action ? customAction(access, name, action) : [],
  );
  if (config.actions.delete !== undefined) return actions;
  const reason = checkedBy(rowHook(access, 'canDelete')) ?? reasonForEach(access, 'delete');
  const allow = (row: ObjectLiteral): Promise<boolean> => access.canDelete(row);
  return [...actions, { name: 'delete', label: 'Delete', allow, reason, removal: 'delete' }];
}

function customAction(access: PageAccess, name: string, action: CustomAction): Action {
  const { admin } = access;
  const label = action.label ?? inWords(name);
  const run = (rows: ObjectLiteral[]): Promise<unknown> =>
    recorded(access, rows, { action: label }, () => action.run(rows, admin));
  return {
    name,
    label,
    allow: (row) => access.canRun(action, row),
    reason: action.inBatches
      ? checkedBy(action.allow ? 'allow' : rowHook(access, 'canChange'))
      : `“${label}” takes them all at once`,
    async run(selection) {
      if (!action.inBatches) return run(selection.rows);
      const batches = selection.isLoaded
        ? inChunks(selection.rows, BATCH_SIZE)
        : rowsOf(access, await selection.keys());
      for await (const rows of batches) await run(rows);
      return undefined;
    },
  };
}

function checkedBy(hook: string | undefined): string | undefined {
  return hook && `${hook}() has to check each one`;
}
