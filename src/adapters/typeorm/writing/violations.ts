import type { EntityMetadata } from 'typeorm';
import { cached } from '../../../language/cached';
import { refusalOf } from '../dialects/driver-errors';
import type { Column } from '../types';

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

export function uniqueKeysOf(entity: EntityMetadata): readonly UniqueKey[] {
  return cached(uniqueKeys, entity, () => findUniqueKeys(entity));
}

const uniqueKeys = new WeakMap<EntityMetadata, readonly UniqueKey[]>();

function findUniqueKeys(entity: EntityMetadata): UniqueKey[] {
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
