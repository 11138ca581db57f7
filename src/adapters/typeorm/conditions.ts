import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { type Column, relationsAlong } from './database';

export type Builder = SelectQueryBuilder<ObjectLiteral>;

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

/** Lets a user's callback add conditions, while `where()` and `orWhere()` cannot undo any. */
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

/** A row's value for a column, as the database takes it. */
export function storedValue(builder: Builder, column: Column, row: ObjectLiteral): unknown {
  return builder.connection.driver.preparePersistentValue(column.getEntityValue(row), column);
}

/** Keeps the rows that are related to one parent row. */
export interface ParentFilter {
  /** The entity at the far end of the relation. */
  readonly entity: EntityMetadata;
  apply(builder: Builder, parent: ObjectLiteral): void;
}

export function parentFilter(entity: EntityMetadata, path: string): ParentFilter {
  const relations = relationsAlong(entity, path);
  const last = relations.at(-1) ?? relations[0];
  const holdsKey = last.isManyToOne || last.isOneToOneOwner;
  const joins = holdsKey ? relations.slice(0, -1) : relations;
  const columns = holdsKey ? last.joinColumns : last.inverseEntityMetadata.primaryColumns;

  return {
    entity: last.inverseEntityMetadata,
    apply(builder, parent) {
      // The parent has passed its own lookup, which decided whether it may be soft-deleted.
      const { withDeleted } = builder.expressionMap;
      let alias = builder.alias;
      joins.forEach((relation, depth) => {
        builder.expressionMap.withDeleted = withDeleted || relation === last;
        builder.innerJoin(`${alias}.${relation.propertyPath}`, (alias = `heirloom_within${depth}`));
      });
      builder.expressionMap.withDeleted = withDeleted;

      columns.forEach((column, index) => {
        const source = holdsKey ? (column.referencedColumn ?? column) : column;
        const name = `heirloom_parent${index}`;
        builder.andWhere(`${alias}.${column.propertyPath} = :${name}`, {
          [name]: storedValue(builder, source, parent) ?? null,
        });
      });
    },
  };
}
