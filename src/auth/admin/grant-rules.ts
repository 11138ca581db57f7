import type { ObjectLiteral } from 'typeorm';
import { accessOf } from '../../admin/access/admin-request';
import { permits } from '../../admin/access/permissions';
import type { AdminHooks, Options } from '../../admin/config/options';
import type { ReadyAdmin } from '../../admin/config/ready-admins';
import type { ModelAdmin } from '../../admin/index';
import { Forbidden, RowQuery } from '../../index';
import { inChunks } from '../../language/turns';
import type { BaseUser } from '../entities/base-user';
import { Powers } from './powers';

/*
 * Nobody can grant what they do not hold. One rule says so: a user or group may be touched only if
 * it has nothing beyond the powers of the request's user, both before and after the write. The forms
 * offer nothing else, but the rule does not rely on them, because an app can override their hooks.
 */

const SEALED = Symbol('sealed');

const isCovered = (admin: AdminHooks, row: ObjectLiteral): boolean =>
  new Powers(admin).cover(row as BaseUser);

/** Extends the admin of users or of groups with the rule. */
export const sealed: ReadyAdmin['seal'] = (base) =>
  class GrantRules extends (base as typeof ModelAdmin) {
    // Methods would lose to a hook that the app has written as a field.
    readonly [SEALED] = wrapHooks(this);
  };

function wrapHooks(admin: AdminHooks): true {
  for (const name of ['canChange', 'canDelete'] as const) {
    const hook = admin[name].bind(admin);
    admin[name] = (row) => isCovered(admin, row) && hook(row);
  }
  const save = admin.save.bind(admin);
  admin.save = async (form, isNew) => {
    const powers = new Powers(admin);
    await save(form, isNew);
    await requireCovered(admin, powers, [form.object]);
  };
  return true;
}

/** Holds an app's bulk actions to the rule. */
export function sealedActions(actions: Options['actions'] = {}): Options['actions'] {
  const entries = Object.entries(actions).map(([name, action]): [string, typeof action] => {
    if (!action) return [name, action];
    const held: typeof action = {
      ...action,
      async allow(row, admin) {
        return (
          isCovered(admin, row) &&
          permits(action.allow ? action.allow(row, admin) : admin.canChange(row))
        );
      },
      async run(rows, admin) {
        const powers = new Powers(admin);
        const keys = rows.map(({ id }) => ({ id: id as unknown }));
        const result: unknown = await action.run(rows, admin);
        await requireCovered(admin, powers, keys);
        return result;
      },
    };
    return [name, held];
  });
  return Object.fromEntries(entries);
}

/** Reads the rows as they are now stored. Throwing rolls the request's transaction back. */
async function requireCovered(
  admin: AdminHooks,
  powers: Powers,
  rows: readonly ObjectLiteral[],
): Promise<void> {
  if (powers.isSuperuser) return;
  const { table, request, config } = accessOf(admin);
  for await (const some of inChunks(rows, 500)) {
    const query = new RowQuery(table.query(request.services.manager).withDeleted());
    const stored = await query.among(some).load(config.relations).builder.cache(false).getMany();
    if (stored.every((row) => powers.cover(row as BaseUser))) continue;
    throw new Forbidden('You cannot grant what you do not hold yourself.');
  }
}
