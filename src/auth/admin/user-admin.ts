import type { SelectQueryBuilder } from 'typeorm';
import { accessOf } from '../../admin/access/admin-request';
import { fields as defaultFields } from '../../admin/config/defaults';
import { readyAdmins } from '../../admin/config/ready-admins';
import { ModelAdmin } from '../../admin/index';
import {
  field,
  Form,
  Guard,
  type ModelForm,
  type ModelFormOptions,
  type RequestView,
  servicesOf,
} from '../../index';
import { newSessionStamp, type PropertyPath } from '../../internal';
import type { Awaitable } from '../../language/awaitable';
import { renewSession } from '../accounts/credentials';
import { BaseUser } from '../entities/base-user';
import { UserGroup } from '../entities/user-group';
import { hashPassword } from '../passwords/hashing';
import { PASSWORD_HELP, passwordProblem } from '../passwords/rules';
import { sealed, sealedActions } from './grant-rules';
import { permissionField } from './permission-field';
import { Powers } from './powers';

const NEW_PASSWORD = {
  required: false,
  validate: passwordProblem,
  attributes: { autocomplete: 'new-password' },
} as const;

/** The hash of the password that each request has sent. */
const hashes = new WeakMap<object, string>();

/**
 * The admin's pages for users, where nobody can grant what they do not hold, or edit a user who holds
 * more. The form also sets the password.
 * @example
 * @Entity()
 * class Member extends BaseUser {}
 * new AdminSite({ access: staffOnly }).register(Member, UserAdmin);
 */
@Guard(hashNewPassword)
export class UserAdmin<U extends BaseUser = BaseUser> extends ModelAdmin<U> {
  override getReadOnlyFields(_user?: U): Awaitable<readonly PropertyPath<U>[]> {
    const powers = new Powers(this);
    const flags = ['isStaff', 'isSuperuser'] as const;
    return flags.filter((flag) => !powers[flag]);
  }

  override getFormOptions(user?: U): Awaitable<Omit<ModelFormOptions<U>, 'prefix' | 'data'>> {
    const { config, request } = accessOf(this);
    const offered = config.fields.map(({ path }) => path);
    const overrides = Object.entries({
      email: field.email({ attributes: { autocomplete: 'off' } }),
      groups: { query: (builder: SelectQueryBuilder<UserGroup>) => keepCovered(this, builder) },
      permissions: permissionField(this, user),
    }).filter(([name]) => offered.includes(name));
    const ifEmpty = user ? 'keep the password' : 'give the user no password yet';
    const label = user ? 'New password' : 'Password';
    const help = `${PASSWORD_HELP} Leave this empty to ${ifEmpty}.`;
    const passwordHash = hashes.get(this);
    // SQL may have deactivated the user, and left sessions that a reactivation would revive.
    const endsSessions = passwordHash !== undefined || user?.isActive === false;
    return {
      overrides: Object.fromEntries(overrides),
      // As a child row on another page, the user would have no guard to hash a password.
      extra:
        request.view === this
          ? { newPassword: field.password({ ...NEW_PASSWORD, label, help }) }
          : {},
      fixed: { passwordHash, sessionStamp: endsSessions ? newSessionStamp() : undefined },
    } as object;
  }

  override async save(form: ModelForm<U>, isNew: boolean): Promise<void> {
    await super.save(form, isNew);
    const user: unknown = this.ctx.state.user;
    const isOwn =
      user?.constructor === form.object.constructor && (user as U).id === form.object.id;
    if (isOwn && hashes.has(this) && this.ctx.session?.userId)
      await renewSession(this.ctx, user as U);
  }
}

/** Guards run before the transaction begins, so no lock is held while this takes its time. */
async function hashNewPassword(admin: UserAdmin): Promise<true> {
  const { method, routeName = '' } = admin.ctx;
  const action = /\.(add|change)$/.exec(routeName)?.[1] as 'add' | 'change' | undefined;
  if (method !== 'POST' || !action || !accessOf(admin).rights[action]) return true;
  const form = new Form(admin, { newPassword: field.password(NEW_PASSWORD) });
  const text = (await form.validate()) && form.values.newPassword;
  if (text) hashes.set(admin, await hashPassword(text));
  return true;
}

/** Narrows the choice of groups to those whose permissions the user holds. */
async function keepCovered(
  admin: RequestView,
  builder: SelectQueryBuilder<UserGroup>,
): Promise<void> {
  const powers = new Powers(admin);
  if (powers.isSuperuser) return;
  const covered = (await servicesOf(admin).manager.find(UserGroup)).filter((group) =>
    powers.cover(group),
  );
  builder.andWhereInIds(covered.map(({ id }) => id));
}

const LISTED = ['isActive', 'isStaff', 'isSuperuser', 'groups'];
const RIGHTS = [...LISTED, 'permissions'];

readyAdmins.push({
  entity: BaseUser,
  admin: UserAdmin,
  seal: sealed,
  // Where users are the children of users, the parent's admin is also that of the rows.
  ownPageOnly: ['newPassword', 'passwordHash'],
  complete(options, table) {
    const { naming } = table;
    const names = [...new Set(['email', ...(naming?.kind === 'text' ? [naming.path] : [])])];
    const others = defaultFields(table).filter(({ path }) => !RIGHTS.includes(path));
    return {
      columns: [...names, ...LISTED],
      search: names,
      filters: LISTED,
      orderBy: { email: 'ASC' },
      ...(!options.fieldsets && { fields: [...others.map(({ path }) => path), ...RIGHTS] }),
      ...options,
      relations: [...new Set(['groups', ...(options.relations ?? [])])],
      actions: sealedActions(options.actions),
    };
  },
});
