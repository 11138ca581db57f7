import { readyAdmins } from '../../admin/config/ready-admins';
import { ModelAdmin } from '../../admin/index';
import type { ModelFormOptions } from '../../index';
import type { Awaitable } from '../../language/awaitable';
import { UserGroup } from '../entities/user-group';
import { sealed, sealedActions } from './grant-rules';
import { permissionField } from './permission-field';

/**
 * The admin's pages for groups, where nobody can grant what they do not hold.
 * @example
 * new AdminSite({ access: staffOnly }).register(UserGroup, GroupAdmin);
 */
export class GroupAdmin<G extends UserGroup = UserGroup> extends ModelAdmin<G> {
  override getFormOptions(group?: G): Awaitable<Omit<ModelFormOptions<G>, 'prefix' | 'data'>> {
    const overrides = { permissions: permissionField(this, group) };
    return { overrides } as ModelFormOptions<G>;
  }
}

readyAdmins.push({
  entity: UserGroup,
  admin: GroupAdmin,
  seal: sealed,
  complete: (options) => ({
    columns: [
      'name',
      { label: 'Permissions', value: (row) => (row as UserGroup).permissions.length },
    ],
    orderBy: { name: 'ASC' },
    ...options,
    actions: sealedActions(options.actions),
  }),
});
