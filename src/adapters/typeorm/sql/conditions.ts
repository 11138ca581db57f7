import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { relationsAlong } from '../schema/property-path';
import type { Builder, Column } from '../types';

/** Puts the conditions so far in brackets, so that no OR among them escapes a later AND. */
export function sealConditions(builder: Builder): Builder {
  const { wheres } = builder.expressionMap;
  if (wheres.length > 0) {
    builder.expressionMap.wheres = [
      { type: 'and', condition: { operator: 'brackets', condition: wheres } },
    ];
  }
  return builder;
}

/** The SQL of a builder's own conditions, with property paths still in it. */
export function conditionText(builder: Builder): string {
  const internals = builder as unknown as { createWhereClausesExpression(all: unknown): string };
  return internals.createWhereClausesExpression(builder.expressionMap.wheres);
}

/** Lets a callback add conditions. Its `where()` and `orWhere()` cannot undo earlier ones. */
export async function narrow(
  builder: Builder,
  callback: (builder: Builder) => unknown,
): Promise<Builder> {
  const before = builder.expressionMap.wheres;
  builder.expressionMap.wheres = [];
  const result = await callback(builder);
  const narrowed = sealConditions(
    result instanceof builder.constructor ? (result as Builder) : builder,
  );
  narrowed.expressionMap.wheres.unshift(...before);
  return narrowed;
}

/** Find options that load the relations at these dotted paths. */
export function relationTree(entity: EntityMetadata, paths: readonly string[]): ObjectLiteral {
  const tree: ObjectLiteral = {};
  for (const path of paths) {
    relationsAlong(entity, path);
    let node = tree;
    for (const part of path.split('.')) node = (node[part] ??= {}) as ObjectLiteral;
  }
  return tree;
}

/** A column's value as a query parameter that compares with the column exactly. */
export function parameterValue(column: Column, value: unknown): unknown {
  const { driver } = column.entityMetadata.connection;
  const stored: unknown = driver.preparePersistentValue(value, column);
  if (typeof stored === 'bigint') return String(stored);
  // SQLite would spell a bound 5 as '5.0' for a text column, and MySQL would match '5x' to it.
  if (typeof stored !== 'number' || !column.transformer) return stored ?? null;
  return /char|text|clob/.test(driver.normalizeType(column)) ? String(stored) : stored;
}

/** Keeps the rows that are related to one parent row. */
export interface ParentFilter {
  /** The entity at the far end of the relation. */
  readonly entity: EntityMetadata;
  /** The names of the query parameters that `apply` uses and `valuesOf` gives. */
  readonly parameters: readonly string[];
  /** The parent's column for each of the parameters. */
  readonly sources: readonly Column[];
  valuesOf(parent: ObjectLiteral): Record<string, unknown>;
  /** Adds the conditions. Without `parent`, their values are left for a compiled query to set. */
  apply(builder: Builder, parent?: ObjectLiteral): void;
}

export function parentFilter(entity: EntityMetadata, path: string): ParentFilter {
  const relations = relationsAlong(entity, path);
  const last = relations.at(-1) ?? relations[0];
  const holdsKey = last.isManyToOne || last.isOneToOneOwner;
  const joins = holdsKey ? relations.slice(0, -1) : relations;
  const keys = (holdsKey ? last.joinColumns : last.inverseEntityMetadata.primaryColumns).map(
    (column, index) => ({
      column,
      source: holdsKey ? (column.referencedColumn ?? column) : column,
      name: `heirloom_parent${index}`,
    }),
  );

  function apply(builder: Builder, parent?: ObjectLiteral): void {
    // The parent has passed its own lookup, which decided whether it may be soft-deleted.
    const { withDeleted } = builder.expressionMap;
    let alias = builder.alias;
    joins.forEach((relation, depth) => {
      builder.expressionMap.withDeleted = withDeleted || relation === last;
      builder.innerJoin(`${alias}.${relation.propertyPath}`, (alias = `heirloom_within${depth}`));
    });
    builder.expressionMap.withDeleted = withDeleted;
    for (const { column, name } of keys) {
      builder.andWhere(`${alias}.${column.propertyPath} = :${name}`);
    }
    if (parent) builder.setParameters(valuesOf(parent));
  }

  function valuesOf(parent: ObjectLiteral): Record<string, unknown> {
    const values: Record<string, unknown> = {};
    for (const { source, name } of keys) {
      values[name] = parameterValue(source, source.getEntityValue(parent));
    }
    return values;
  }

  const parameters = keys.map(({ name }) => name);
  const sources = keys.map(({ source }) => source);
  return { entity: last.inverseEntityMetadata, parameters, sources, valuesOf, apply };
}
