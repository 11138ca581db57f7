import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Column } from '../database';
import { parameterValue } from '../sql/conditions';
import { columnValue } from './change-tracking';

/** Why a database refused a write. */
export type Violation =
  | {
      readonly kind: 'unique' | 'not-null' | 'value' | 'cycle' | 'second-root';
      readonly columns: readonly Column[];
    }
  | { readonly kind: 'reference' | 'check' | 'contention' };

/** Thrown for a write that the database would take, though it damages the data. */
export class WriteRefused extends Error {
  constructor(readonly violation: Violation) {
    super(`A write was refused (${violation.kind}).`);
  }
}

/** Columns that no two rows may agree in. */
export interface UniqueKey {
  readonly name: string | undefined;
  readonly columns: readonly Column[];
  /** A partial index, of which only the database knows the rows. */
  readonly isPartial: boolean;
}

interface DriverError {
  readonly message?: string;
  readonly code?: string;
  readonly errno?: number;
  readonly constraint?: string;
  readonly column?: string;
  readonly table?: string;
  readonly detail?: string;
}

type Sign = Exclude<Violation['kind'], 'cycle' | 'second-root'>;

/** Each kind by PostgreSQL's SQLSTATE, MySQL's error number and SQLite's message. */
const SIGNS: readonly (readonly [Sign, RegExp, readonly number[], RegExp?])[] = [
  ['unique', /^23505$/, [1062], /UNIQUE constraint failed/],
  ['reference', /^(23503|23001)$/, [1216, 1217, 1451, 1452], /FOREIGN KEY constraint failed/],
  ['not-null', /^23502$/, [1048, 1364], /NOT NULL constraint failed/],
  ['check', /^(23514|23P01)$/, [3819, 4025], /CHECK constraint failed/],
  ['value', /^(22...|54000)$/, [1264, 1265, 1267, 1270, 1271, 1292, 1366, 1406]],
  ['contention', /^(40001|40P01)$/, [1020, 1213]],
];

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

/** What `error` says that a write to `entity` violated, if it is that kind of error. */
export function violationOf(error: unknown, entity: EntityMetadata): Violation | undefined {
  if (error instanceof WriteRefused) return error.violation;
  if (String(error).includes('Nested sets do not support multiple root')) {
    return { kind: 'second-root', columns: entity.treeParentRelation?.joinColumns ?? [] };
  }
  const cause = (error as { driverError?: DriverError } | undefined)?.driverError;
  if (!cause) return undefined;
  const { code = '', errno = 0, message = '' } = cause;
  const [kind] =
    SIGNS.find(([, state, numbers, words]) =>
      code.startsWith('SQLITE')
        ? words?.test(message)
        : state.test(code) || numbers.includes(errno),
    ) ?? [];
  if (kind === 'unique') return { kind, columns: duplicated(cause, entity) };
  if (kind === 'not-null' || kind === 'value') return { kind, columns: named(cause, entity) };
  return kind && { kind };
}

function duplicated(cause: DriverError, entity: EntityMetadata): readonly Column[] {
  const name = cause.constraint ?? /for key '(?:[^'.]*\.)?([^']*)'$/.exec(cause.message ?? '')?.[1];
  const key = uniqueKeysOf(entity).find((each) => name !== undefined && each.name === name);
  if (key) return key.columns;
  // A migration may have given the constraint another name. MySQL's default is the column's.
  const listed = cause.table === entity.tableName && /\((.*?)\)=/.exec(cause.detail ?? '')?.[1];
  const names = (listed || name)?.replaceAll('"', '').split(', ');
  return names ? columnsCalled(names, entity) : named(cause, entity);
}

function named({ column, message = '' }: DriverError, entity: EntityMetadata): Column[] {
  const inSqlite = /constraint failed: (.*)$/.exec(message)?.[1]?.split(', ');
  const inMysql = /(?:[Cc]olumn|Field) (?:`[^`]*`\.)*[`']([^`']*)[`'](?: at row \d+|\D*)$/;
  const names = inSqlite?.map((each) => each.replace(`${entity.tableName}.`, ''));
  return columnsCalled(names ?? [column ?? inMysql.exec(message)?.[1] ?? ''], entity);
}

function columnsCalled(names: readonly string[], entity: EntityMetadata): Column[] {
  return entity.columns.filter(({ databaseName }) => names.includes(databaseName));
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
 * Has PostgreSQL check now the unique keys on these properties that it would leave to the commit,
 * which is too late to put the error on a field.
 */
export async function checkDeferredKeys(
  manager: EntityManager,
  entity: EntityMetadata,
  paths: readonly string[],
): Promise<void> {
  const { driver, options } = manager.connection;
  if (options.type !== 'postgres') return;
  const written = paths.flatMap((path) => entity.findColumnsWithPropertyPath(path));
  const deferred = entity.uniques
    .filter(({ deferrable }) => deferrable === 'INITIALLY DEFERRED')
    .filter(({ columns }) => columns.some((each) => written.includes(each)));
  if (deferred.length === 0) return;
  // A migration may have named them otherwise, and an unknown name would be an error.
  const { schema, tableName } = driver.parseTableName(entity);
  const table = [schema ?? [], tableName].flat().map((each) => driver.escape(each));
  const found = await manager.query<{ name: string }[]>(
    "SELECT connamespace::regnamespace || '.' || quote_ident(conname) AS name FROM pg_constraint " +
      'WHERE conrelid = to_regclass($1) AND condeferred AND conname = ANY($2)',
    [table.join('.'), deferred.map(({ name }) => name)],
  );
  for (const { name } of found) {
    await manager.query(`SET CONSTRAINTS ${name} IMMEDIATE; SET CONSTRAINTS ${name} DEFERRED`);
  }
}
