import type { EntityManager, ObjectLiteral } from 'typeorm';
import { type CompiledSelect, compileSelect } from '../compiled/compiled-select';
import type { Column, Database } from '../database';
import { type KeyParser, keyParserFor } from '../schema/key-parser';
import { type Builder, parameterValue } from '../sql/conditions';
import { canLock, lock, noteLocked } from '../sql/locking';
import { keyCondition } from '../sql/primary-key';
import type { ModelQuery } from './base-query';

/** MySQL's "illegal mix of collations": the column's character set cannot hold the text. */
const UNREPRESENTABLE = new Set<unknown>([1267, 1270]);

interface Key {
  readonly column: Column;
  readonly name: string;
  readonly parse: KeyParser;
}

/** What only a request knows. */
export interface RowRequest {
  readonly manager: EntityManager;
  /** The text of each key. One that is absent from the URL is not compared. */
  readonly texts: readonly (string | undefined)[];
  readonly parent: ObjectLiteral | undefined;
  /** The query to look in, if it is not the model's own. */
  readonly builder?: Builder;
  /** Whether the row is to be edited. It then comes from no cache, and a transaction locks it. */
  readonly forUpdate?: boolean;
}

/** Finds the one row of a view's query that has the keys in the URL. */
export class RowFinder {
  readonly #keys: readonly Key[];
  readonly #compiled: CompiledSelect | undefined;

  constructor(
    private readonly database: Database,
    private readonly query: ModelQuery,
    columns: readonly Column[],
  ) {
    this.#keys = columns.map((column, index) => ({
      column,
      name: `heirloom_key${index}`,
      parse: keyParserFor(column, database),
    }));
    const builder = this.#compare(query.start(database.dataSource.manager), this.#keys);
    const names = [...this.#keys.map(({ name }) => name), ...(query.parent?.parameters ?? [])];
    this.#compiled = query.isFixed ? compileSelect(database, builder, names) : undefined;
  }

  async find(request: RowRequest): Promise<ObjectLiteral | undefined> {
    const { texts, parent } = request;
    const values = (parent && this.query.parent?.valuesOf(parent)) ?? {};
    const keys: Key[] = [];
    for (const [index, key] of this.#keys.entries()) {
      const text = texts[index];
      if (text === undefined) continue;
      const value = key.parse(text);
      if (value === undefined) return undefined;
      values[key.name] = parameterValue(key.column, value);
      keys.push(key);
    }

    let rows: ObjectLiteral[];
    try {
      rows = await this.#select(request, keys, values);
    } catch (error) {
      if (UNREPRESENTABLE.has((error as { errno?: unknown }).errno)) return undefined;
      throw error;
    }
    if (rows.length > 1) {
      const names = keys.map(({ column }) => column.propertyPath).join(' and ');
      throw new Error(
        `More than one ${this.query.entity.name} has the ${names} in the URL. ` +
          'Make the column unique, or narrow the lookup with "within" or getQuery().',
      );
    }
    return rows[0];
  }

  async #select(
    { manager, parent, builder, forUpdate }: RowRequest,
    keys: readonly Key[],
    values: ObjectLiteral,
  ): Promise<ObjectLiteral[]> {
    const { database } = this;
    let locks = forUpdate && manager.queryRunner?.isTransactionActive;
    const needsClause = locks && database.dialect.name !== 'sqlite';
    let rows: ObjectLiteral[];
    if (!builder && this.#compiled && keys.length === this.#keys.length && !needsClause) {
      rows = await this.#compiled.rows(manager, values);
    } else {
      const query = this.#compare(builder ?? this.query.start(manager, parent), keys);
      locks &&= canLock(database, query);
      if (forUpdate) query.cache(false);
      rows = await (locks ? lock(database, query) : query).setParameters(values).getMany();
    }
    if (locks && rows[0]) noteLocked(rows[0], manager);
    return rows;
  }

  #compare(builder: Builder, keys: readonly Key[]): Builder {
    for (const { column, name } of keys) {
      builder.andWhere(keyCondition(this.database, builder.alias, column, name));
    }
    return builder;
  }
}
