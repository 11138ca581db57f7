import type {
  EntityManager,
  EntityMetadata,
  EntitySubscriberInterface,
  ObjectLiteral,
} from 'typeorm';
import type { Database } from '../database';
import { parameterValue } from '../sql/conditions';
import { columnText, whereHolds } from '../sql/fragments';
import { RowKeys } from '../sql/primary-key';
import type { Builder, Column, Relation } from '../types';
import {
  columnValue,
  referenceTo,
  remember,
  setAt,
  setRelated,
  sharesProperty,
} from './change-tracking';
import { violationOf, WriteRefused } from './violations';

/** The reads and writes that saving a row of one entity needs, through one manager. */
export class RowWriter {
  constructor(
    readonly database: Database,
    readonly manager: EntityManager,
    readonly entity: EntityMetadata,
  ) {}

  /**
   * Reads `row` again and locks it until the transaction ends. Each relation whose key the row
   * holds is an object with only that key. Returns `undefined` if the row has been deleted since.
   */
  async lock(row: ObjectLiteral): Promise<ObjectLiteral | undefined> {
    const { database, entity } = this;
    const builder = this.#select(row);
    database.dialect.rowLock?.(builder);
    const nameOf = (column: Column): string => `heirloom_key${entity.columns.indexOf(column)}`;
    for (const column of entity.relationsWithJoinColumns.flatMap((each) => each.joinColumns)) {
      builder.addSelect(`(${columnText(builder, builder.alias, column)})`, nameOf(column));
    }
    const { entities, raw } = await builder.getRawAndEntities<ObjectLiteral>();
    const [stored] = entities;
    const isDeleted = (each: ObjectLiteral): boolean =>
      !!entity.deleteDateColumn?.getEntityValue(each);
    if (!stored || (isDeleted(stored) && !isDeleted(row))) return undefined;

    const { driver } = database.dataSource;
    const keyIn = (column: Column): unknown =>
      driver.prepareHydratedValue(raw[0]?.[nameOf(column)], column.referencedColumn ?? column);
    for (const relation of entity.relationsWithJoinColumns) {
      if (!sharesProperty(relation)) setRelated(relation, stored, referenceTo(relation, keyIn));
    }
    remember(entity, stored);
    return stored;
  }

  /** Loads the relations of a locked row that listeners may count on, and takes the others off it. */
  async loadRelations(
    row: ObjectLiteral,
    isWanted: (relation: Relation) => boolean,
  ): Promise<void> {
    const { manager, entity } = this;
    const unloaded: Relation[] = [];
    for (const relation of entity.relationsWithJoinColumns) {
      if (!relation.getEntityValue(row)) continue;
      const query = manager.createQueryBuilder().relation(entity.target, relation.propertyPath);
      const related: unknown = isWanted(relation) && (await query.of(row).loadOne());
      if (related) setRelated(relation, row, related);
      else if (!sharesProperty(relation)) unloaded.push(relation);
    }
    remember(entity, row);
    for (const relation of unloaded) setRelated(relation, row, undefined);
  }

  /** Inserts `row` with `save()`, which follows cascades and keeps trees in order. */
  async insert(row: ObjectLiteral): Promise<void> {
    const { manager, entity } = this;
    // TypeORM places a tree's node by its parent relation, and ignores a column such as `parentId`.
    const parent = entity.treeParentRelation;
    if (parent && parent.getEntityValue(row) === undefined)
      setRelated(
        parent,
        row,
        referenceTo(parent, (column) => columnValue(column, row)),
      );
    if (!entity.hasId(row)) return void (await manager.save(entity.target, row));
    // If a row already has this key, `save()` overwrites it. Throwing rolls that back.
    let isInserted = false;
    const witness: EntitySubscriberInterface = {
      afterInsert: (event) => void (isInserted ||= event.entity === row),
    };
    const { subscribers } = manager.connection;
    subscribers.push(witness);
    try {
      await manager.save(entity.target, row);
    } finally {
      subscribers.splice(subscribers.indexOf(witness), 1);
    }
    if (!isInserted) throw new WriteRefused({ kind: 'unique', columns: entity.primaryColumns });
  }

  /** Adds and removes rows of a many-to-many relation, and leaves the others. */
  async relink(
    relation: Relation,
    row: ObjectLiteral,
    added: readonly object[],
    removed: readonly object[],
  ): Promise<void> {
    const { manager, entity } = this;
    const links = (of: object): ReturnType<Builder['relation']> =>
      manager.createQueryBuilder().relation(entity.target, relation.propertyPath).of(of);
    // When it removes links, TypeORM passes keys to the driver without their transformers.
    const stored = ({ columns }: EntityMetadata, each: ObjectLiteral): ObjectLiteral => {
      const keys: ObjectLiteral = {};
      for (const column of columns) {
        const value = columnValue(column, each);
        if (value !== undefined) setAt(keys, column.propertyPath, parameterValue(column, value));
      }
      return keys;
    };
    // SQLite limits how many conditions one statement may have.
    for (let from = 0; from < removed.length; from += 200) {
      const some = removed.slice(from, from + 200);
      await links(stored(entity, row)).remove(
        some.map((each) => stored(relation.inverseEntityMetadata, each)),
      );
    }
    if (added.length > 0) await links(row).add(added);
  }

  /** The rows that `row` is linked to, each with only its primary key. Soft-deleted ones count. */
  async linkedRows(
    row: ObjectLiteral,
    relation: Relation,
    most?: number,
  ): Promise<ObjectLiteral[]> {
    const keys = (alias: string, { primaryColumns }: EntityMetadata): string[] =>
      primaryColumns.map(({ propertyPath }) => `${alias}.${propertyPath}`);
    const found = await this.#select(row)
      .innerJoin(`edited.${relation.propertyPath}`, 'linked')
      .select([...keys('edited', this.entity), ...keys('linked', relation.inverseEntityMetadata)])
      .callListeners(false)
      .limit(most)
      .getOne();
    return [(found && relation.getEntityValue(found)) ?? []].flat() as ObjectLiteral[];
  }

  /** Whether a row outside `except` has the values that `row` has in `columns`. */
  async isTaken(
    columns: readonly Column[],
    row: ObjectLiteral,
    except: readonly ObjectLiteral[],
  ): Promise<boolean> {
    const { database, manager, entity } = this;
    const builder = manager.createQueryBuilder<ObjectLiteral>(entity.target, 'other').withDeleted();
    for (const each of columns) {
      whereHolds(builder, each, columnValue(each, row), each.referencedColumn ?? each);
    }
    const keys = new RowKeys(database, entity);
    const excepted = except.map((each) => keys.storedIn(each));
    if (except.length > 0) builder.andWhere(`NOT (${keys.condition(builder, excepted)})`);
    try {
      return await builder.cache(false).getExists();
    } catch (error) {
      // No row has text that the character set cannot hold. The write then names the column.
      if (violationOf(error, entity)?.kind === 'value') return false;
      throw error;
    }
  }

  /** Checks the deferred unique keys on `paths` now, while an error can still go on a field. */
  async checkDeferredKeys(paths: readonly string[]): Promise<void> {
    const { database, manager, entity } = this;
    if (!entity.uniques.some(({ deferrable }) => deferrable)) return;
    const written = paths.flatMap((path) => entity.findColumnsWithPropertyPath(path));
    const deferred = entity.uniques
      .filter(({ deferrable }) => deferrable === 'INITIALLY DEFERRED')
      .filter(({ columns }) => columns.some((each) => written.includes(each)))
      .map(({ name }) => name);
    if (deferred.length > 0) await database.dialect.checkDeferred?.(manager, entity, deferred);
  }

  /** Reads a column of `row` as text, so that no driver rounds or parses it. */
  async storedText(row: ObjectLiteral, column: Column): Promise<string> {
    const builder = this.#select(row);
    const text = this.database.dialect.asText(columnText(builder, builder.alias, column), column);
    return (await builder.select(text, 'text').getRawOne<{ text: string | null }>())?.text ?? '';
  }

  /** A query for the stored state of `row`, even if the row is soft-deleted. */
  #select(row: ObjectLiteral): Builder {
    const { database, manager, entity } = this;
    if (!entity.hasId(row))
      throw new Error(`This ${entity.name} was loaded without its primary key.`);
    const keys = new RowKeys(database, entity);
    const builder = manager.createQueryBuilder<ObjectLiteral>(entity.target, 'edited');
    return builder
      .where(keys.condition(builder, [keys.storedIn(row)]))
      .withDeleted()
      .cache(false);
  }
}
