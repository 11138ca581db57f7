import type { EntityTable } from '../../index';
import type { AdminHooks, Options } from './options';

type AdminClass = new (...args: never[]) => AdminHooks;

/** How the admin treats the entities that extend one of Heirloom's own, such as `BaseUser`. */
export interface ReadyAdmin {
  readonly entity: abstract new () => object;
  /** The class to use if the registration names none. */
  readonly admin: AdminClass;
  /** Extends the class in use with rules that the app's overrides cannot drop. */
  seal(base: AdminClass): AdminClass;
  /** The extra fields and fixed values that work only on its own page, and not in a child row. */
  readonly ownPageOnly?: readonly string[];
  /** Fills in the registration's options. */
  complete(options: Options, table: EntityTable): Options;
}

/** The module that exports such an entity adds to this. */
export const readyAdmins: ReadyAdmin[] = [];

export function readyAdminOf(target: unknown): ReadyAdmin | undefined {
  if (typeof target !== 'function') return undefined;
  return readyAdmins.find(({ entity }) => target === entity || target.prototype instanceof entity);
}
