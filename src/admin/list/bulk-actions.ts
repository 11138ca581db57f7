import type { ObjectLiteral } from 'typeorm';
import type { OwnSection } from '../access/admin-request';
import type { Awaitable } from '../config/options';
import { heading } from '../config/words';

/** A bulk action in one request. The built-in delete has no `run`. */
export interface Action {
  readonly name: string;
  readonly label: string;
  readonly allow: (row: ObjectLiteral) => Awaitable<boolean>;
  readonly run?: (rows: ObjectLiteral[]) => unknown;
}

export function actionsOf(section: OwnSection): Action[] {
  const { plan, admin } = section;
  if (!plan.routes.has('bulk')) return [];
  const actions = [...plan.actions].map(([name, action]): Action => ({
    name,
    label: action.label ?? heading(name),
    allow: (row) =>
      action.allow ? section.permits(action.allow(row, admin)) : section.canChange(row),
    run: (rows) => action.run(rows, admin),
  }));
  if (!plan.deletesInBulk) return actions;
  return [...actions, { name: 'delete', label: 'Delete', allow: (row) => section.canDelete(row) }];
}
