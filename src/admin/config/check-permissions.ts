import type { DataSource } from 'typeorm';
import type { Startup } from '../../index';
import { holdsAccounts, unknownPermission } from '../../internal';
import { readyAdminOf } from './ready-admins';
import type { ResolvedAdmin } from './resolved-options';

/**
 * Reports what would let a registration get round permissions.
 * @param registered what each call of the site's `register()` was given
 */
export function checkPermissions(
  start: Startup,
  dataSource: DataSource,
  { table, actions, sections }: ResolvedAdmin,
  registered: readonly unknown[],
): void {
  // In another app, an action may have a "permission" for its own use.
  if (!dataSource.entityMetadatas.some(holdsAccounts)) return;
  const subject = start.controller.name;
  for (const [name, action] of Object.entries(actions)) {
    if (!action || action.permission === undefined) continue;
    const remedy = unknownPermission(dataSource, String(action.permission));
    const problem = `The action "${name}" of ${subject} needs the permission "${action.permission}", which does not exist.`;
    if (remedy) start.report({ code: 'unknown-permission', problem, remedy });
  }
  for (const { metadata } of [table, ...sections.inlines.map(({ children }) => children.table)]) {
    const { name, target, parentEntityMetadata: parent } = metadata;
    const isGuarded = registered.includes(target) || registered.includes(parent?.target);
    if (!readyAdminOf(target) || isGuarded) continue;
    start.report({
      code: 'unregistered-admin',
      problem: `${subject} edits ${name}, but that class is not registered on the site.`,
      remedy: `Call site.register(${name}), so that nobody can grant what they do not hold.`,
    });
  }
}
