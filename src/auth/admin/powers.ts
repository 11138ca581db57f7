import type { RequestView } from '../../index';
import { BaseUser } from '../entities/base-user';
import type { UserGroup } from '../entities/user-group';

/** What the request's user holds, as it was when this was made, and so what they may hand on. */
export class Powers {
  readonly isSuperuser: boolean;
  readonly isStaff: boolean;
  readonly #held: ReadonlySet<string>;

  /** A guest, or a user of another class, holds nothing. */
  constructor({ ctx }: RequestView) {
    const given: unknown = ctx.state.user;
    const user = given instanceof BaseUser && given.isActive ? given : undefined;
    this.isSuperuser = Boolean(user?.isSuperuser);
    this.isStaff = this.isSuperuser || Boolean(user?.isStaff);
    this.#held = new Set(user && permissionsOf(user));
  }

  holds(permission: string): boolean {
    return this.isSuperuser || this.#held.has(permission);
  }

  /** Whether a user or group has nothing beyond these powers, even if the user is inactive. */
  cover(row: BaseUser | UserGroup): boolean {
    if (this.isSuperuser) return true;
    if (row instanceof BaseUser && (row.isSuperuser || (row.isStaff && !this.isStaff)))
      return false;
    return permissionsOf(row)?.every((each) => this.holds(each)) ?? false;
  }
}

/** Returns `undefined` for a row that was loaded without some of them. */
function permissionsOf(row: BaseUser | UserGroup): string[] | undefined {
  const groups = row instanceof BaseUser ? row.groups : [];
  const lists = groups && [row, ...groups].map(({ permissions }) => permissions);
  if (!lists || lists.some((each) => each === undefined)) return undefined;
  return lists.flatMap((each) => each ?? []);
}

/**
 * An `access` rule for an admin site, which admits active staff and superusers.
 * @example
 * const site = new AdminSite({ access: staffOnly });
 */
export function staffOnly(view: RequestView): boolean {
  return new Powers(view).isStaff;
}
