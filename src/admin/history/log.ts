import type { EntityTable } from '../../index';
import { digestOf } from '../../language/digest';
import { shortened } from '../../language/words';
import type { RowAccess } from '../access/row-access';
import { nameOf } from '../access/user-name';
import { AdminLog } from '../entities/admin-log';

const MOST_CHARACTERS = 255;
/** TypeORM takes longer for each row, the more rows an INSERT has. */
const MOST_INSERTED = 100;

export type Entry = Pick<AdminLog, 'kind' | 'rowKey' | 'label' | 'changes'> &
  Partial<Pick<AdminLog, 'action' | 'parentEntity' | 'parentKey'>>;

export function hasHistory({ services }: RowAccess['request']): boolean {
  return services.dataSource.hasMetadata(AdminLog);
}

/** What the log calls an entity. The classes in table inheritance share their rows' history. */
export function loggedEntity({ metadata }: EntityTable): string {
  return metadata.tablePath.slice(-128);
}

/** A key that fits the log. That of an overlong key is still its own, but cannot be read back. */
export function loggedKey(key: string): string {
  if (key.length <= MOST_CHARACTERS) return key;
  return `${shortened(key, 200)}${digestOf(key)}`;
}

export function userIdOf({ view }: RowAccess['request']): string | null {
  const user: unknown = view.ctx.state.user;
  const { id = user } = Object(user) as { id?: unknown };
  const isPlain = typeof id === 'string' || typeof id === 'number' || typeof id === 'bigint';
  return isPlain ? loggedKey(String(id)) : null;
}

/** Adds entries in the name of the request's user, in its transaction. */
export async function writeEntries(
  { request, table }: RowAccess,
  entries: readonly Entry[],
): Promise<void> {
  const fitted = (text?: string | null): string | null =>
    text ? shortened(text.replaceAll('\0', ''), MOST_CHARACTERS) : null;
  const shared = {
    createdAt: request.services.now(),
    userId: userIdOf(request),
    userName: fitted(nameOf(request.view.ctx.state.user)),
    entity: loggedEntity(table),
  };
  for (let from = 0; from < entries.length; from += MOST_INSERTED) {
    const values = entries.slice(from, from + MOST_INSERTED).map((entry) => ({
      ...shared,
      ...entry,
      rowKey: entry.rowKey && loggedKey(entry.rowKey),
      label: fitted(entry.label) ?? '',
      action: fitted(entry.action),
    }));
    const builder = request.services.manager.createQueryBuilder().insert().into(AdminLog);
    await builder.values(values).updateEntity(false).execute();
  }
}
