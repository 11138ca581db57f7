import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { spellingsOf } from '../../../language/spellings';
import { inAscii, withoutInvisibles } from '../../../language/typed-text';
import { DateColumn, periodsOf, rangeOf } from '../dates/date-column';
import { valuesLabelled } from '../schema/column-choices';
import { keyKindOf, keyParserFor } from '../schema/key-parser';
import { columnsOf, isToMany, reach, relationsAlong } from '../schema/property-path';
import { parameterValue, sealConditions } from '../sql/conditions';
import { withoutLoading } from '../sql/derived-selects';
import { columnText, comparable, newAlias, newParameter, subquery } from '../sql/fragments';
import { addOrder } from '../sql/ordering';
import { hasItem } from '../sql/list-items';
import { resolveVirtualOrder } from '../sql/virtual-order';
import type { Builder, Column, Relation } from '../types';
import { EntityTable } from './entity-table';
import { builderSource } from './find-many';

/**
 * Filters and orders a query builder by property paths, in the same way on every database. Each
 * method changes the builder. Text that a column cannot hold matches no row.
 * @example
 * const query = new RowQuery(dataSource.createQueryBuilder(Article, 'article'));
 * const found = await query.containing(['title', 'author.name'], 'koa').first(20);
 */
export class RowQuery<T extends ObjectLiteral = ObjectLiteral> {
  readonly table: EntityTable<T>;
  readonly #joins = new Map<string, string>();

  /** @param limits for some related entities, the only rows that a path may lead through */
  constructor(
    readonly builder: SelectQueryBuilder<T>,
    private readonly limits: ReadonlyMap<EntityTable, RowQuery> = new Map(),
  ) {
    const target = builder.expressionMap.mainAlias?.metadata.target ?? '';
    this.table = EntityTable.of<T>(builder.connection, target);
  }

  /** Keeps the rows whose `EntityTable.keyOf()` is among `keys`. */
  withKeys(keys: readonly string[]): this {
    const parsed = keys.map((key) => this.table.keys.parse(key)).filter((key) => key !== undefined);
    return this.#where(this.table.keys.condition(this.builder, parsed, this.builder.alias, true));
  }

  /** Keeps these rows, or those that another query of the entity gives. */
  among(rows: readonly ObjectLiteral[] | RowQuery): this {
    return this.#where(this.#membership(this.table, this.builder.alias, rows));
  }

  /** Leaves these rows out. */
  except(rows: readonly ObjectLiteral[]): this {
    return this.#where(`NOT (${this.#membership(this.table, this.builder.alias, rows)})`);
  }

  /** Keeps the rows that the relation at `path` leads to from the rows of `others`. */
  relatedFrom(others: RowQuery, path: string): this {
    const inner = new RowQuery(withoutLoading(others.builder), others.limits);
    const theirs = this.table.keys.columns(inner.builder, inner.#locate(path).alias);
    const keys = subquery(this.builder, inner.builder.select(theirs));
    return this.#where(`(${this.table.keys.columns(this.builder)}) IN ${keys}`);
  }

  /** Keeps the rows whose value at `path` is `text`, or is NULL. For a relation, pass a key. */
  equalTo(path: string, text: string | null): this {
    if (text === null) return this.#where(this.#emptiness(path));
    const { alias, column, table } = this.#locate(path);
    const { kind, choices } = this.table.property(path);
    const isItem = /^(list|set)$/.test(kind) && choices.some(({ value }) => String(value) === text);
    if (column && isItem) return this.#where(hasItem(this.builder, alias, column, text));
    if (column) return this.#where(this.#equality(alias, column, text));
    const key = table.keys.parse(text);
    return this.#where(table.keys.condition(this.builder, key ? [key] : [], alias, true));
  }

  /**
   * Keeps the rows where a text column contains `text`, or another type equals it. Neither case
   * matters, nor whether accents are composed, nor an invisible character that was pasted with it.
   * Through a to-many relation, each call may match another related row. A described choice is also
   * found by its label.
   */
  containing(paths: readonly string[], text: string): this {
    const isPlural = (path: string): boolean =>
      reach(this.table.metadata, path).through.some(isToMany);
    const conditions = [
      ...this.#containment(
        paths.filter((path) => !isPlural(path)),
        text,
      ),
      ...paths.filter(isPlural).map((path) => this.#anyContains(path, text)),
    ];
    return this.#where(conditions.join(' OR ') || '1 = 0');
  }

  /** Keeps the rows whose own date column is in `2025`, `2025-04` or `2025-04-03`. */
  during(path: string, period: string, timeZone: string): this {
    const column = new DateColumn(this.table.database, this.table.metadata, path);
    const range = rangeOf(column, period, timeZone);
    if (!range) return this.#where('1 = 0');
    column.restrict(sealConditions(this.builder), range);
    return this;
  }

  /** The years, months or days that have a row, in order, as `during()` takes them. */
  periods(path: string, unit: 'year' | 'month' | 'day', timeZone: string): Promise<string[]> {
    const column = new DateColumn(this.table.database, this.table.metadata, path);
    return periodsOf(column, this.builder, unit, timeZone);
  }

  /** Adds a column to the order. A relation goes by the column that names its rows, or its key. */
  orderBy(path: string, direction: 'ASC' | 'DESC' = 'ASC', nulls?: 'first' | 'last'): this {
    const { alias, column, table } = this.#locate(path);
    const named = column?.propertyPath ?? table.naming?.path;
    const keys = table.metadata.primaryColumns.map(({ propertyPath }) => propertyPath);
    for (const each of named ? [named] : keys)
      addOrder(this.builder, alias, each, direction, nulls);
    resolveVirtualOrder(this.builder);
    return this;
  }

  /**
   * Loads the relations at these paths, unless the builder does. A soft-deleted row that a key
   * refers to is loaded too, so that saving the result does not clear the key.
   */
  load(paths: readonly string[]): this {
    const { builder } = this;
    const { expressionMap } = builder;
    const { withDeleted } = expressionMap;
    const join = (from: string, relation: Relation): string => {
      const known = expressionMap.joinAttributes.find(
        (each) => each.isSelected && each.parentAlias === from && each.relation === relation,
      );
      if (known) return known.alias.name;
      const alias = newAlias(builder, 'load');
      expressionMap.withDeleted = !isToMany(relation);
      builder.leftJoinAndSelect(`${from}.${relation.propertyPath}`, alias);
      expressionMap.withDeleted = withDeleted;
      return alias;
    };
    for (const path of paths) relationsAlong(this.table.metadata, path).reduce(join, builder.alias);
    return this;
  }

  /** The first rows, however many joins there are. The primary key settles ties. */
  async first(count: number): Promise<T[]> {
    return (await builderSource(this.builder.clone()).rows({ offset: 0, limit: count })) as T[];
  }

  #where(condition: string): this {
    sealConditions(this.builder).andWhere(`(${condition})`);
    return this;
  }

  /**
   * Tests the foreign key itself, so that a related row outside the limits does not count as NULL.
   */
  #emptiness(path: string): string {
    const reached = reach(this.table.metadata, path);
    const [own] = columnsOf(reached);
    const { alias, table } = own ? this.#join(reached.through) : this.#locate(path);
    const [column] = (own ? [own] : table.metadata.primaryColumns) as [Column];
    return `${columnText(this.builder, alias, column)} IS NULL`;
  }

  #containment(paths: readonly string[], text: string): string[] {
    const bind = (value: unknown): string => newParameter(this.builder, value);
    const seen = withoutInvisibles(text) || text;
    const spellings = [...new Set([text, ...spellingsOf(seen)])];
    return paths.flatMap((path) => {
      const { alias, column } = this.#locate(path);
      if (!column || /[\0\p{Surrogate}]/u.test(text)) return [];
      const equal = (each: string): string => this.#equality(alias, column, each);
      const labelled = valuesLabelled(column, seen);
      if (this.table.property(path).kind !== 'text') {
        return [...new Set([...spellings, inAscii(seen), ...labelled])].map(equal);
      }
      const value = columnText(this.builder, alias, column);
      const { dialect } = this.table.database;
      return [
        ...spellings.map((each) => dialect.contains(value, each, bind)),
        ...labelled.map(equal),
      ];
    });
  }

  /** Looks in a query of its own, so that each word may be found in another of the related rows. */
  #anyContains(path: string, text: string): string {
    const all = this.table.query(this.builder.connection.manager);
    all.expressionMap.withDeleted = this.builder.expressionMap.withDeleted;
    const found = new RowQuery(all, this.limits);
    found.#where(found.#containment([path], text).join(' OR ') || '1 = 0');
    return this.#membership(this.table, this.builder.alias, found);
  }

  #equality(alias: string, column: Column, text: string): string {
    const { database } = this.table;
    const value = keyKindOf(column, database) && keyParserFor(column, database)(text);
    if (value === undefined) return '1 = 0';
    const parameter = comparable(this.builder, column, parameterValue(column, value));
    return `${columnText(this.builder, alias, column)} = ${parameter}`;
  }

  #membership(
    { keys }: EntityTable,
    alias: string,
    rows: readonly ObjectLiteral[] | RowQuery,
  ): string {
    const { builder } = this;
    if (!(rows instanceof RowQuery)) {
      const stored = rows.map((row) => keys.storedIn(row));
      return keys.condition(builder, stored, alias);
    }
    const inner: Builder = withoutLoading(rows.builder);
    const theirs = subquery(builder, inner.select(keys.columns(inner)));
    return `(${keys.columns(builder, alias)}) IN ${theirs}`;
  }

  #locate(path: string): { alias: string; table: EntityTable; column: Column | undefined } {
    const { through, relation, column } = reach(this.table.metadata, path);
    return { ...this.#join(relation ? [...through, relation] : through), column };
  }

  /** Makes joins of its own, since the builder's may have conditions. */
  #join(relations: readonly Relation[]): { alias: string; table: EntityTable } {
    let alias = this.builder.alias;
    let table: EntityTable = this.table;
    for (const step of relations) {
      const property = `${alias}.${step.propertyPath}`;
      table = EntityTable.of(this.builder.connection, step.inverseEntityMetadata.target);
      const known = this.#joins.get(property);
      this.#joins.set(property, (alias = known ?? newAlias(this.builder, 'path')));
      if (known) continue;
      const limit = this.limits.get(table);
      this.builder.leftJoin(property, alias, limit && this.#membership(table, alias, limit));
    }
    return { alias, table };
  }
}
