import type { EntityManager } from 'typeorm';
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
