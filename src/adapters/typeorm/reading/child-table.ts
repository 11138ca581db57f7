import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Database } from '../database';
import { parentFilter, sealConditions } from '../sql/conditions';
import { columnText } from '../sql/fragments';
import type { StoredKey } from '../sql/primary-key';
import type { Builder, Column, Relation } from '../types';
import { EntityTable } from './entity-table';
import { RowQuery } from './row-query';

/** The rows at the far end of a relation whose key they hold, such as an invoice's lines. */
export class ChildTable {
  readonly entity: EntityMetadata;
  readonly table: EntityTable;
  /** The children's own relation, which leads back to the parent. */
  readonly back: Relation;

  constructor(
    database: Database,
    readonly relation: Relation,
  ) {
    this.entity = relation.inverseEntityMetadata;
    this.table = EntityTable.of(database.dataSource, this.entity.target);
    this.back = relation.inverseRelation as Relation;
  }

  /** Keeps the children of `parent`. No earlier condition of the builder can undo that. */
  under(builder: Builder, parent: ObjectLiteral): Builder {
    parentFilter(this.entity, this.back.propertyPath).apply(sealConditions(builder), parent);
    return builder.cache(false);
  }

  /** All children of `parent`, whoever asks. */
  all(manager: EntityManager, parent: ObjectLiteral): Builder {
    return this.under(this.table.query(manager), parent);
  }

  /** The rows of `builder` that have these keys. They are returned as a lookup by key. */
  async find(
    builder: Builder,
    keys: readonly StoredKey[],
  ): Promise<(key: StoredKey) => ObjectLiteral | undefined> {
    const { keys: own } = this.table;
    const condition = own.condition(builder, keys, builder.alias, true);
    const rows = keys.length > 0 ? await builder.andWhere(`(${condition})`).getMany() : [];
    const found = new Map(rows.map((row) => [comparableKey(own.storedIn(row)), row]));
    return (key) => found.get(comparableKey(key));
  }

  /** What each of `rows` is linked to through a many-to-many relation, from one query. */
  async links(
    manager: EntityManager,
    rows: readonly ObjectLiteral[],
    relation: Relation,
  ): Promise<(row: ObjectLiteral) => ObjectLiteral[]> {
    const { table } = this;
    const query = new RowQuery(table.query(manager)).among(rows).load([relation.propertyPath]);
    const loaded = rows.length > 0 ? await query.builder.cache(false).getMany() : [];
    const byKey = new Map(loaded.map((row) => [table.keyOf(row), relation.getEntityValue(row)]));
    return (row) => (byKey.get(table.keyOf(row)) ?? []) as ObjectLiteral[];
  }

  /** The rows of `builder` that have a position, last first, with only that and their keys. */
  positioned(builder: Builder, position: Column, most?: number): Promise<ObjectLiteral[]> {
    const pathOf = ({ propertyPath }: Column): string => `${builder.alias}.${propertyPath}`;
    const columns = [...new Set([position, ...this.entity.primaryColumns])].map(pathOf);
    for (const each of columns) builder.addOrderBy(each, 'DESC');
    return builder
      .select(columns)
      .andWhere(`${columnText(builder, builder.alias, position)} IS NOT NULL`)
      .limit(most)
      .callListeners(false)
      .getMany();
  }

  /** Adds `by` to the position of `rows`. It is no edit of theirs, so versions and dates stay. */
  async shift(
    manager: EntityManager,
    rows: readonly ObjectLiteral[],
    position: Column,
    by: number,
  ): Promise<void> {
    const { entity } = this;
    const kept = [entity.versionColumn ?? [], entity.updateDateColumn ?? []].flat();
    // SQLite limits how many conditions one statement may have.
    for (let from = 0; from < rows.length; from += 200) {
      const builder = manager.createQueryBuilder().update<ObjectLiteral>(entity.target);
      const values: ObjectLiteral = {};
      for (const column of [position, ...kept]) {
        const name = builder.escape(column.databaseName);
        const sql = column === position ? `${name} + (${by})` : name;
        column.setEntityValue(values, () => sql);
      }
      await builder
        .set(values)
        .whereInIds(rows.slice(from, from + 200).map((row) => entity.getEntityIdMap(row)))
        .updateEntity(false)
        .callListeners(false)
        .execute();
    }
  }
}

/** A driver may give as text the same integer that a request's key has as a number. */
function comparableKey(key: StoredKey): string {
  return JSON.stringify(key, (_, part: unknown) => (typeof part === 'number' ? `${part}` : part));
}
