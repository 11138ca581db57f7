import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { Misdeclared } from '../../../diagnostics/mistakes';
import type { Awaitable } from '../../../language/awaitable';
import { CompiledQueries } from '../../../shortcuts/typeorm/compiled-queries';
import type { RowWindow } from '../../../shortcuts/typeorm/compiled-select';
import type { QueryEdits } from '../../../shortcuts/typeorm/query-edits';
import type { Database } from '../database';
import { type KeyParser, keyParserFor, plainKey } from '../schema/key-parser';
import { columnOf } from '../schema/property-path';
import { parameterValue } from '../sql/conditions';
import { canLock, lockedRows } from '../sql/locking';
import { keyCondition } from '../sql/primary-key';
import type { Builder, Column } from '../types';
import type { BaseQuery } from './base-query';

/** A column that a URL names rows by. It reads and spells the values. */
export class UrlKey {
  readonly column: Column;
  readonly parse: KeyParser;

  /** @param field the column's property path; by default, that of the primary key */
  constructor(
    database: Database,
    readonly entity: EntityMetadata,
    field?: string,
  ) {
    this.column = field === undefined ? primaryColumn(entity) : columnOf(entity, field);
    this.parse = keyParserFor(this.column, database);
  }

  /** The key of `given`, which is a row, or the object that a transformer has made of a key. */
  keyOf(given: object): unknown {
    const { column } = this;
    const value: unknown = column.getEntityValue(given);
    if (value !== undefined || !column.transformer) return plainKey(column, value);
    const key = plainKey(column, given);
    return this.parse(String(key))?.constructor === given.constructor ? key : undefined;
  }
}

/** The part of a lookup that only a request knows. */
export interface RowRequest {
  readonly manager: EntityManager;
  /** The text of each key. A key that is absent from the URL is not compared. */
  readonly texts: readonly (string | undefined)[];
  /** The finder's query with the request's own `where`. */
  readonly query?: BaseQuery;
  /** The row that the query's `within` refers to. */
  readonly parent?: ObjectLiteral;
  /** Makes the query to look in, if that is not the base query. */
  readonly narrowed?: () => Promise<Builder>;
  /** All that `narrowed` does to the base query, if that is known. */
  readonly edits?: QueryEdits;
  /** Whether the row is to be edited. It then comes from no cache, and a transaction locks it. */
  readonly forUpdate?: boolean;
}

/** Two rows are enough to see that there are too many. */
const TWO_ROWS: RowWindow = { limit: 2 };

/** Finds the one row that has the keys in a URL, for bindings and generic views alike. */
export class RowFinder {
  readonly #names: readonly string[];
  readonly #compiled: CompiledQueries;

  constructor(
    private readonly query: BaseQuery,
    private readonly keys: readonly UrlKey[],
  ) {
    this.#names = keys.map((_, index) => `heirloom_key${index}`);
    const compare = (builder: Builder): Builder => this.#compare(builder, this.#names);
    this.#compiled = new CompiledQueries(compare, this.#names).prepare(query);
  }

  /** Returns the row itself, and not a promise, if the driver can answer at once. */
  find(request: RowRequest): Awaitable<ObjectLiteral | undefined> {
    const { manager, texts, parent, narrowed, edits, forUpdate, query = this.query } = request;
    if (this.query.parent && !parent) return undefined;
    const values = (parent && this.query.parent?.valuesOf(parent)) ?? {};
    for (const [index, { column, parse }] of this.keys.entries()) {
      const text = texts[index];
      if (text === undefined) continue;
      const value = parse(text);
      if (value === undefined) return undefined;
      values[this.#names[index] as string] = parameterValue(column, value);
    }

    const { dialect } = this.query.database;
    const locks = Boolean(forUpdate && manager.queryRunner?.isTransactionActive);
    const isPlain = (!narrowed || edits) && !texts.includes(undefined);
    const known = isPlain ? this.#compiled.of(query, edits) : undefined;
    const lock = locks && dialect.rowLock ? known?.select.lockClause(this.query.database) : '';
    const compiled = lock === undefined ? undefined : known;
    const window = compiled?.hasJoins ? undefined : TWO_ROWS;
    const rows = compiled?.select.rowsSoonest(
      manager,
      compiled.valuesFor(query, values, edits),
      window,
      lock,
    );
    if (Array.isArray(rows)) return this.#theOne(rows, request, locks);
    const row =
      rows?.then((found) => this.#theOne(found, request, locks)) ??
      this.#findByBuilder(request, values, locks);
    return row.catch((error: unknown) => {
      if (dialect.isUnrepresentable(error)) return undefined;
      throw error;
    });
  }

  /** TypeORM's ordinary path, for a query that is narrowed or not compilable. */
  async #findByBuilder(
    request: RowRequest,
    values: ObjectLiteral,
    mayLock: boolean,
  ): Promise<ObjectLiteral | undefined> {
    const { manager, parent, texts, query = this.query } = request;
    const builder = (await request.narrowed?.()) ?? query.start(manager, parent);
    this.#compare(builder, texts).setParameters(values);
    if (canBeLimited(builder)) builder.limit(TWO_ROWS.limit);
    if (request.forUpdate) builder.cache(false);
    const locks = mayLock && canLock(this.query.database, builder);
    if (locks) this.query.database.dialect.rowLock?.(builder);
    return this.#theOne(await builder.getMany(), request, locks);
  }

  #compare(builder: Builder, texts: RowRequest['texts']): Builder {
    const { database } = this.query;
    this.keys.forEach(({ column }, n) => {
      if (texts[n] === undefined) return;
      builder.andWhere(keyCondition(database, builder.alias, column, this.#names[n] as string));
    });
    return builder;
  }

  #theOne(
    [row, another]: ObjectLiteral[],
    { manager, texts }: RowRequest,
    isLocked: boolean,
  ): ObjectLiteral | undefined {
    if (another) {
      const names = this.keys.flatMap(({ column }, n) => (texts[n] ? column.propertyPath : []));
      throw new Error(
        `More than one ${this.query.entity.name} has the ${names.join(' and ')} in the URL. ` +
          'Make the column unique, or narrow the lookup with "within", .query() or getQuery().',
      );
    }
    if (row && isLocked) lockedRows.set(row, manager);
    return row;
  }
}

/** A limit would cut joined rows off, or replace the user's own. */
function canBeLimited({ expressionMap: { joinAttributes, limit, take } }: Builder): boolean {
  return joinAttributes.length === 0 && limit === undefined && take === undefined;
}

function primaryColumn(entity: EntityMetadata): Column {
  const [column, ...others] = entity.primaryColumns;
  if (column && others.length === 0) return column;
  throw new Misdeclared(
    'unusable-column',
    `looks ${entity.name} up by its primary key, which is not a single column.`,
    `Name a column: .model(${entity.name}, 'field'), with .within() for the rest of the key.`,
  );
}
