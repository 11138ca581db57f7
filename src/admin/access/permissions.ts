import type { EntityTable, RequestView } from '../../index';
import { isAccount, isConsent, type PermissionAction, permissionName } from '../../internal';

/** Whether the request's user holds a permission. Only a `BaseUser` can lack one. */
export function holds({ ctx }: RequestView, permission: string): boolean {
  const user: unknown = ctx.state.user;
  return !isAccount(user) || user.can(permission);
}

/**
 * What the user's permissions allow with one entity. They apply as well as its admin's hooks, so an
 * override of a hook cannot drop them.
 */
export type Rights = Readonly<Record<PermissionAction | 'any', boolean>>;

export function rightsOf(view: RequestView, { metadata }: EntityTable): Rights {
  const may = (action: PermissionAction): boolean => holds(view, permissionName(metadata, action));
  const [add, change, remove] = [may('add'), may('change'), may('delete')];
  const sees = may('view') || change || remove;
  return { view: sees, add, change, delete: remove, any: sees || add };
}

/** Whether a permission hook said yes. The result of every such hook is read here. */
export async function permits(result: unknown): Promise<boolean> {
  return isConsent(await result);
}
