import type { EntityManager, EntityMetadata } from 'typeorm';
import { dialectOf } from '../database';
import { Cascade, CascadeTooLarge, hasMoreThan, referring } from '../bulk/cascade';
import { MOST_REMEMBERED } from '../bulk/dependents';
import { allRows, type KeyList } from '../bulk/key-list';
import { effectOf, type ForeignKey, keysReachedFrom, keysTo } from '../schema/foreign-keys';
import { columnText } from '../sql/fragments';
import type { Builder } from '../types';
import { violationOf } from './violations';

const BATCH_SIZE = 2000;

/**
 * Does in batches, and from the leaves up, what the foreign keys would do when `rows` are deleted.
 * SQLite would do it all in one statement, during which no other request gets an answer.
 */
export async function cascadeEarly(
  manager: EntityManager,
  entity: EntityMetadata,
  rows: () => KeyList | Promise<KeyList>,
): Promise<void> {
  const keys = await keysToActFor(manager, entity);
  if (keys.length === 0) return;
  await dialectOf(manager.connection).beforeLargeWrite?.(manager);
  const cascade = new Cascade(await rows(), MOST_REMEMBERED);
  await cascade.follow().catch((error: unknown) => {
    // What has not been found is left to the database.
    if (!(error instanceof CascadeTooLarge)) throw error;
  });
  for (const level of cascade.levels.toReversed()) {
    for (const key of keysTo(level.entity).filter((each) => keys.includes(each))) {
      for await (const part of referring(level, key, BATCH_SIZE)) await act(manager, key, part);
    }
  }
}

/** None, unless the cascade may be large and the database would really carry it out. */
async function keysToActFor(manager: EntityManager, entity: EntityMetadata): Promise<ForeignKey[]> {
  const { actsAsDeclared } = dialectOf(manager.connection);
  if (!actsAsDeclared) return [];
  const keys = keysReachedFrom(entity).filter(
    (key) => effectOf(key) !== 'blocking' && /CASCADE|SET NULL/.test(key.onDelete ?? ''),
  );
  let isLarge = false;
  for (const table of new Set(keys.map(({ entityMetadata }) => entityMetadata))) {
    isLarge ||= await hasMoreThan(allRows(manager, table), BATCH_SIZE);
  }
  const kept: ForeignKey[] = [];
  for (const key of isLarge ? keys : []) {
    if (await actsAsDeclared(manager, key)) kept.push(key);
    else if (effectOf(key) === 'deleted') return [];
  }
  return kept;
}

/** Plain SQL, because a foreign key calls no listener and raises no version. */
async function act(manager: EntityManager, key: ForeignKey, rows: Builder): Promise<void> {
  const { tablePath, primaryColumns } = key.entityMetadata;
  const escape = (name: string): string => manager.connection.driver.escape(name);
  const table = tablePath.split('.').map(escape).join('.');
  const emptied = key.columns.map(({ databaseName }) => `${escape(databaseName)} = NULL`);
  const start =
    key.onDelete === 'CASCADE' ? `DELETE FROM ${table}` : `UPDATE ${table} SET ${emptied.join()}`;
  const own = primaryColumns.map(({ databaseName }) => escape(databaseName)).join();
  const [theirs, parameters] = rows
    .select(primaryColumns.map((column) => columnText(rows, rows.alias, column)).join())
    .getQueryAndParameters();
  try {
    await manager.query(`${start} WHERE (${own}) IN (${theirs})`, parameters);
  } catch (error) {
    // Rows that hold each other can go only together, so the last statement has the say.
    if (!violationOf(error, key.entityMetadata)) throw error;
  }
}
