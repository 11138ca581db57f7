import type { DataSource, EntityManager } from 'typeorm';
import { afterCommit, afterRollback } from '../connection/after-commit';
import { checkpointInThread } from '../connection/sqlite/read-thread';
import type { ForeignKey } from '../schema/foreign-keys';

/** The entities may not match the file, and foreign keys may be switched off. */
export async function actsAsDeclared(manager: EntityManager, key: ForeignKey): Promise<boolean> {
  const { entityMetadata, referencedEntityMetadata, columns, onDelete } = key;
  const parent = referencedEntityMetadata.tableName;
  const found = await manager.query<{ name: string }[]>(
    `SELECT "from" AS name FROM pragma_foreign_key_list(?)
     WHERE "table" = ? COLLATE NOCASE AND on_delete = ?
       AND (SELECT foreign_keys FROM pragma_foreign_keys) = 1
       AND NOT EXISTS (
         SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE
           AND sql LIKE '%DELETE ON%' AND sql NOT LIKE '%AFTER DELETE%')`,
    [entityMetadata.tableName, parent, onDelete, parent],
  );
  const names = found.map(({ name }) => name.toLowerCase());
  return columns.every(({ databaseName }) => names.includes(databaseName.toLowerCase()));
}

/** 240 MB of the usual pages, which are outside the JavaScript heap. */
const MOST_HELD_PAGES = 60_001;

/**
 * Without WAL, SQLite locks readers out from the moment that the changes outgrow its cache. This
 * has it hold them in memory until the commit. The setting lasts as long as the connection.
 */
export async function beforeLargeWrite(manager: EntityManager): Promise<void> {
  const [found] = await manager.query<{ mode: string }[]>(
    'SELECT journal_mode AS mode FROM pragma_journal_mode',
  );
  if (found?.mode === 'wal') checkpointAside(manager.connection);
  else await manager.query(`PRAGMA cache_spill = ${MOST_HELD_PAGES}`);
}

/** A commit copies a long WAL into the file, and better-sqlite3 would block the process for that. */
function checkpointAside(dataSource: DataSource): void {
  const checkpoint = checkpointInThread(dataSource);
  if (!checkpoint) return;
  const connection = Reflect.get(dataSource.driver, 'databaseConnection') as {
    pragma(sql: string, options?: { simple: true }): unknown;
  };
  const pages = Number(connection.pragma('wal_autocheckpoint', { simple: true }));
  if (pages === 0) return;
  connection.pragma('wal_autocheckpoint = 0');
  const finish = (): Promise<unknown> =>
    checkpoint().then(() => connection.pragma(`wal_autocheckpoint = ${pages}`));
  afterRollback(finish);
  afterCommit(finish);
}
