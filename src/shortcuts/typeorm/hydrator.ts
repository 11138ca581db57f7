import type { DataSource, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import type { Builder, Column, RawRow, Relation } from '../../adapters/typeorm/types';
import { columnFiller } from './generated';

/** Makes the entities that some rows describe. `runner` is for their lazy relations. */
export type Hydrator = (rows: readonly RawRow[], runner?: QueryRunner) => ObjectLiteral[];

/** How to fill one class of entity. Under table inheritance an alias has several. */
interface Shape {
  readonly metadata: EntityMetadata;
  readonly fill: (entity: ObjectLiteral, row: RawRow) => void;
  readonly joins: readonly { relation: Relation; isMany: boolean; hydrate: Hydrator }[];
}

const FROM_DATABASE = { fromDeserializer: true };

/**
 * Works out once what TypeORM's result transformer works out for every query. Values still pass
 * through TypeORM's own conversions and setters. With `repeats`, several rows may describe one
 * entity. Only for builders that `isCompilable` accepts.
 */
export function hydratorFor(
  builder: Builder,
  driver: DataSource['driver'],
  repeats: boolean,
  alias = builder.alias,
): Hydrator {
  const { metadata: root } = builder.expressionMap.findAliasByName(alias);
  const keys = new Map(
    root.columns
      .filter((column) => column.isSelect && !column.isVirtual)
      .map((column) => [column.databaseName, resultKey(builder, driver, alias, column)]),
  );
  const joins = builder.expressionMap.joinAttributes.flatMap((join) => {
    const { relation, isMany } = join;
    if (!relation || !join.isSelected || join.parentAlias !== alias) return [];
    return { relation, isMany, hydrate: hydratorFor(builder, driver, repeats, join.alias.name) };
  });
  const shapeOf = (metadata: EntityMetadata): Shape => ({
    metadata,
    fill: columnFiller(
      driver,
      metadata.columns.flatMap((column) => {
        const key = keys.get(column.databaseName);
        const isChilds = metadata.childEntityMetadatas.some(
          ({ target }) => target === column.target,
        );
        return key === undefined || column.isVirtual || isChilds ? [] : { key, column };
      }),
    ),
    joins: joins.filter(({ relation }) => metadata.relations.includes(relation)),
  });

  const base = shapeOf(root);
  const children = root.childEntityMetadatas.map(shapeOf);
  const { discriminatorColumn } = root;
  const kindKey = discriminatorColumn && resultKey(builder, driver, alias, discriminatorColumn);
  const idKeys = root.primaryColumns.map((column) => resultKey(builder, driver, alias, column));
  const [presenceKey = ''] = idKeys;

  function build(row: RawRow, rows: RawRow[] | undefined, runner?: QueryRunner): ObjectLiteral {
    const shape =
      (kindKey && children.find(({ metadata }) => metadata.discriminatorValue === row[kindKey])) ||
      base;
    const entity = shape.metadata.create(runner, FROM_DATABASE) as ObjectLiteral;
    shape.fill(entity, row);
    for (const { relation, isMany, hydrate } of shape.joins) {
      const related = hydrate(rows ?? [row], runner);
      relation.setEntityValue(entity, isMany ? related : (related[0] ?? null));
    }
    return entity;
  }

  return (rows, runner) => {
    const entities: ObjectLiteral[] = [];
    if (repeats && rows.length > 1) {
      for (const group of groupById(rows, idKeys)) {
        if (group[0][presenceKey] !== null) entities.push(build(group[0], group, runner));
      }
    } else {
      for (const row of rows) {
        if (row[presenceKey] !== null) entities.push(build(row, undefined, runner));
      }
    }
    return entities;
  };
}

function groupById(rows: readonly RawRow[], keys: string[]): Iterable<[RawRow, ...RawRow[]]> {
  const groups = new Map<unknown, [RawRow, ...RawRow[]]>();
  for (const row of rows) {
    const parts = keys.map((key) => (typeof row[key] === 'bigint' ? `${row[key]}` : row[key]));
    const id =
      parts.length === 1 && typeof parts[0] !== 'object' ? parts[0] : JSON.stringify(parts);
    const group = groups.get(id);
    if (group) group.push(row);
    else groups.set(id, [row]);
  }
  return groups.values();
}

/** The name that TypeORM selects a column under. */
function resultKey(
  builder: Builder,
  driver: DataSource['driver'],
  alias: string,
  column: Column,
): string {
  const name = `${alias}_${column.databaseName}`;
  if (!driver.maxAliasLength || name.length <= driver.maxAliasLength) return name;
  // A name that is too long is replaced by a hash, which only the SQL shows.
  const probe = builder.clone().select(`${alias}.${column.propertyPath}`).getQuery();
  return / AS ["`]([^"`]+)["`]/.exec(probe)?.[1] ?? name;
}
