import type { ObjectLiteral } from 'typeorm';
import { announce } from './row-events';
import type { RowWriter } from './row-writes';

/** Takes back the soft deletion of one row, as `removeRow()` makes it: without any cascade. */
export async function recoverRow(writer: RowWriter, row: ObjectLiteral): Promise<void> {
  const { manager, entity } = writer;
  const key = entity.getEntityIdMap(row);
  const stored = await writer.lock(row);
  if (!key || !stored || !entity.deleteDateColumn?.getEntityValue(stored)) return;

  await announce(manager, entity, 'BeforeRecover', row, stored);
  await manager.recover(entity.target, key, { listeners: false });
  entity.deleteDateColumn.setEntityValue(row, null);
  for (const column of [entity.updateDateColumn, entity.versionColumn]) {
    column?.setEntityValue(row, column.getEntityValue(key));
  }
  await announce(manager, entity, 'AfterRecover', row, stored);
}
