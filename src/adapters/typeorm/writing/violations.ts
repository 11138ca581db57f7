import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { dialectOf } from '../database';
import { refusalOf } from '../dialects/driver-errors';
import { parameterValue } from '../sql/conditions';
import type { Column } from '../types';
import { columnValue } from './change-tracking';

/** Why a database refused a write. */
export type Violation =
  | {
      readonly kind: 'unique' | 'not-null' | 'value' | 'cycle' | 'second-root';
      readonly columns: readonly Column[];
    }
  | { readonly kind: 'reference' | 'check' | 'contention' };

/** Thrown for a write that the database would accept, although it would damage the data. */
export class WriteRefused extends Error {
  constructor(readonly violation: Violation) {
    super(`A write was refused (${violation.kind}).`);
  }
}

/** Columns whose values, taken together, must be unique. */
export interface UniqueKey {
  readonly name: string | undefined;
  readonly columns: readonly Column[];
  /** Whether it is a partial index. Only the database knows which rows that covers. */
  readonly isPartial: boolean;
}

export function uniqueKeysOf(entity: EntityMetadata): UniqueKey[] {
  const owners = [entity, entity.parentEntityMetadata ?? []].flat();
  const keys = owners.flatMap(({ uniques, indices }) => [
    ...uniques.map(({ name, columns }) => ({ name, columns, isPartial: false })),
    ...indices
      .filter(({ isUnique }) => isUnique)
      .map(({ name, columns, where }) => ({ name, columns, isPartial: Boolean(where) })),
  ]);
  return [...keys, { name: 'PRIMARY', columns: entity.primaryColumns, isPartial: false }];
}

/** Returns the violation that `error` reports for a write to `entity`, if it reports one. */
export function violationOf(error: unknown, entity: EntityMetadata): Violation | undefined {
  if (error instanceof WriteRefused) return error.violation;
  if (String(error).includes('Nested sets do not support multiple root')) {
    return { kind: 'second-root', columns: entity.treeParentRelation?.joinColumns ?? [] };
  }
  const refusal = refusalOf(error, entity.tableName);
  if (!refusal) return undefined;
  const { kind, constraint, columns: names } = refusal;
  if (kind === 'reference' || kind === 'check' || kind === 'contention') return { kind };
  // A migration may have renamed the constraint. The names of the columns are then all there is.
  const key = uniqueKeysOf(entity).find(({ name }) => name !== undefined && name === constraint);
  const named = entity.columns.filter(({ databaseName }) => names.includes(databaseName));
  return { kind, columns: key?.columns ?? named };
}

/** Whether a row other than `except` has the values that `row` has in `columns`. */
export async function isTaken(
  manager: EntityManager,
  entity: EntityMetadata,
  columns: readonly Column[],
  row: ObjectLiteral,
  except: ObjectLiteral | undefined,
): Promise<boolean> {
  const builder = manager.createQueryBuilder(entity.target, 'other').withDeleted();
  const equals = (column: Column, source: ObjectLiteral, name: string): string => {
    const value: unknown = columnValue(column, source) ?? null;
    builder.setParameter(name, parameterValue(column.referencedColumn ?? column, value));
    return `${builder.escape('other')}.${builder.escape(column.databaseName)} = :${name}`;
  };
  columns.forEach((column, index) => builder.andWhere(equals(column, row, `value${index}`)));
  if (except) {
    const same = entity.primaryColumns.map((column, index) =>
      equals(column, except, `own${index}`),
    );
    builder.andWhere(`NOT (${same.join(' AND ')})`);
  }
  try {
    return await builder.cache(false).getExists();
  } catch (error) {
    // No row has text that the column's character set cannot hold. The write then names the column.
    if (violationOf(error, entity)?.kind === 'value') return false;
    throw error;
  }
}

/**
 * Checks now the deferred unique keys on these properties. At the commit, it would be too late to
 * show the error on a field.
 */
export async function checkDeferredKeys(
  manager: EntityManager,
  entity: EntityMetadata,
  paths: readonly string[],
): Promise<void> {
  const dialect = dialectOf(manager.connection);
  if (!dialect.checkDeferred) return;
  const written = paths.flatMap((path) => entity.findColumnsWithPropertyPath(path));
  const deferred = entity.uniques
    .filter(({ deferrable }) => deferrable === 'INITIALLY DEFERRED')
    .filter(({ columns }) => columns.some((each) => written.includes(each)))
    .map(({ name }) => name);
  if (deferred.length > 0) await dialect.checkDeferred(manager, entity, deferred);
}
