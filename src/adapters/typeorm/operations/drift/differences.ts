import type { DataSource, EntityMetadata, Table, TableColumn } from 'typeorm';
import type { Column } from '../../types';
import type { BuiltSchema } from './built-schema';

/** One way in which an entity is not what the migrations build. */
export interface Difference {
  readonly problem: string;
  /** The table or column that it is about. */
  readonly name: string;
  /** The class that declares it, unless that is an `EntitySchema`. */
  readonly target: unknown;
  readonly property?: string;
}

/**
 * Compares only what changes how the app behaves. TypeORM's own comparison also objects to the
 * names of constraints and the spelling of types, in which a hand-written migration is free.
 */
export function differences(dataSource: DataSource, built: BuiltSchema): Difference[] {
  const managed = dataSource.entityMetadatas.filter(
    ({ synchronize, tableType }) => synchronize && tableType !== 'view',
  );
  const isInherited = beganOnOlderTables(managed, built);

  return managed.flatMap((entity) => {
    const { tableName, tableType } = entity;
    if (!built.hasTable(tableName)) {
      return isInherited || tableType === 'entity-child' ? [] : missingTable(entity);
    }
    const table = built.describe?.(tableName);
    const columns = entity.columns.filter((each) => !each.isVirtualProperty);
    return [
      ...columns.flatMap((column) => {
        const problem = built.hasColumn(tableName, column.databaseName)
          ? table && columnProblem(dataSource, column, table)
          : `needs the column "${column.databaseName}" in "${tableName}", which no migration adds.`;
        return problem ? atColumn(column, problem) : [];
      }),
      ...(table && tableType === 'regular' ? tableProblems(entity, table) : []),
    ];
  });
}

/** Migrations may have been begun on a database that had tables, and those are not missing. */
function beganOnOlderTables(entities: readonly EntityMetadata[], built: BuiltSchema): boolean {
  const own = entities.filter(({ tableType }) => tableType === 'regular');
  const absent = own.filter(({ tableName }) => !built.hasTable(tableName));
  // An entity for a table that was there first usually has to give its name.
  const share = absent.every(({ givenTableName }) => givenTableName) ? 1 / 2 : 2 / 3;
  return (
    absent.length > own.length * share || absent.some(({ tableName }) => built.assumes(tableName))
  );
}

function missingTable(entity: EntityMetadata): Difference {
  const { tableName: name, connection } = entity;
  const relation = connection.entityMetadatas
    .flatMap((each) => each.ownerManyToManyRelations)
    .find((each) => each.junctionEntityMetadata === entity);
  const owner = relation?.entityMetadata ?? entity.parentClosureEntityMetadata ?? entity;
  const subject = relation ? `${owner.name}.${relation.propertyPath}` : owner.name;
  const problem = `${subject} needs the table "${name}", which no migration creates.`;
  return { problem, name, target: (relation ?? owner).target, property: relation?.propertyName };
}

function atColumn(column: Column, predicate: string): Difference {
  const { target, propertyName, propertyPath } = column.relationMetadata ?? column;
  const { name, parentEntityMetadata: parent } = column.entityMetadata;
  const problem = `${parent?.name ?? name}.${propertyPath} ${predicate}`;
  return { problem, name: column.databaseName, target, property: propertyName };
}

const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

function columnProblem({ driver }: DataSource, column: Column, table: Table): string | undefined {
  const built = table.columns.find(({ name }) => sameName(name, column.databaseName));
  if (!built || column.isPrimary || column.generatedType) return undefined;
  const types = [driver.normalizeType(column), built.type];
  if (types.some((type) => /char|text/i.test(type)) && types.some((type) => /^int/i.test(type))) {
    return `has the type ${types[0]}, but the migrations give its column the type ${types[1]}.`;
  }
  if (column.isNullable === built.isNullable) return undefined;
  if (column.isNullable) return 'is nullable, but the migrations make its column NOT NULL.';
  // A default fills the column in any case, and a table of several classes needs the freedom.
  const { inheritancePattern, parentEntityMetadata } = column.entityMetadata;
  if (built.default !== undefined || inheritancePattern || parentEntityMetadata) return undefined;
  return 'is not nullable, but the migrations let its column hold NULL.';
}

function tableProblems(entity: EntityMetadata, table: Table): Difference[] {
  const isNeeded = (each: TableColumn): boolean =>
    !each.isNullable && !each.isPrimary && !each.generatedType && each.default === undefined;
  // Several entities may each map a part of one table.
  const mapped = entity.connection.entityMetadatas
    .filter(({ tableName }) => tableName === entity.tableName)
    .flatMap(({ columns }) => columns);
  const unmapped = table.columns
    .filter(isNeeded)
    .filter(({ name }) => !mapped.some(({ databaseName }) => sameName(name, databaseName)))
    .map(({ name }) => ({
      problem: `${entity.name} has no property for "${name}", a column that the migrations make NOT NULL.`,
      name,
      target: entity.target,
    }));
  return [...unmapped, ...missingUniques(entity, table)];
}

function missingUniques(entity: EntityMetadata, table: Table): Difference[] {
  const has = (name: string): boolean => table.columns.some((each) => sameName(each.name, name));
  const keys = [
    table.primaryColumns.map(({ name }) => name),
    ...table.uniques.map(({ columnNames }) => columnNames),
    ...table.indices.filter(({ isUnique }) => isUnique).map(({ columnNames }) => columnNames),
  ];
  const wanted = [
    ...entity.uniques,
    ...entity.indices.filter(({ isUnique, synchronize }) => isUnique && synchronize),
  ];
  return wanted.flatMap(({ columns }) => {
    const names = columns.map(({ databaseName }) => databaseName);
    // A key on an expression, such as lower(email), has no name for that part.
    const covers = (key: readonly string[]): boolean =>
      key.length > 0 && key.every((part) => !part || names.some((name) => sameName(name, part)));
    const [first, ...others] = columns;
    if (!first || !names.every(has) || keys.some(covers)) return [];
    const partners = others.map(({ propertyPath }) => ` with ${propertyPath}`).join(' and');
    return atColumn(first, `is unique${partners}, but the migrations do not make it so.`);
  });
}
