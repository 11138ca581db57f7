import type { DataSource, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import { dialectOf } from '../../adapters/typeorm/database';
import { parameterValue } from '../../adapters/typeorm/sql/conditions';
import type { Builder, Column } from '../../adapters/typeorm/types';
import { columnValue, setAt } from '../../adapters/typeorm/writing/change-tracking';
import { cached } from '../../language/cached';
import { Statement } from './statement';

/** Each set of changed columns is a statement of its own, so there has to be a limit. */
const MOST_UPDATES = 50;
const NUMERIC = /int|bool|real|floa|doub|numeric|decimal/;

const known = new WeakMap<EntityMetadata, Map<string, CompiledUpdate | undefined>>();

/**
 * Writes `columns` of `row` with SQL that is built once, and gives what the database has set, as
 * TypeORM's `generatedMaps` has it. Returns `undefined`, and sends nothing, if the outcome might
 * differ from that of TypeORM's query builder.
 */
export function updateCompiled(
  runner: QueryRunner,
  entity: EntityMetadata,
  row: ObjectLiteral,
  columns: readonly Column[],
): Promise<ObjectLiteral | undefined> | undefined {
  const updates = cached(known, entity, () => new Map());
  const key = columns.map((each) => entity.columns.indexOf(each)).join();
  if (!updates.has(key)) {
    const [oldest = ''] = updates.keys();
    if (updates.size === MOST_UPDATES) updates.delete(oldest);
    const fits = isCompilable(entity, columns);
    updates.set(key, fits ? new CompiledUpdate(entity, columns) : undefined);
  }
  return updates.get(key)?.run(runner, row);
}

/** One value of the statement. */
interface Place {
  readonly name: string;
  readonly column: Column;
  readonly isNumeric: boolean;
}

class CompiledUpdate {
  readonly #dataSource: DataSource;
  readonly #keys: readonly Place[];
  readonly #places: readonly Place[];
  readonly #generated: readonly Column[];
  readonly #update: Statement;
  /** Reads the generated columns, where an UPDATE cannot return them. */
  readonly #reload: Statement | undefined;

  constructor(
    private readonly entity: EntityMetadata,
    columns: readonly Column[],
  ) {
    const dataSource = (this.#dataSource = entity.connection);
    const { driver } = dataSource;
    const placeOf = (column: Column, n: number): Place => ({
      name: `heirloom_value${n}`,
      column,
      isNumeric: NUMERIC.test(driver.normalizeType(column)),
    });
    this.#places = [...entity.primaryColumns, ...columns].map(placeOf);
    const keys = (this.#keys = this.#places.slice(0, entity.primaryColumns.length));
    const names = this.#places.map(({ name }) => name);
    const condition = keys
      .map(({ name, column }) => `${driver.escape(column.databaseName)} = :${name}`)
      .join(' AND ');

    const values: ObjectLiteral = {};
    for (const { name, column } of this.#places.slice(keys.length)) {
      setAt(values, column.propertyPath, () => `:${name}`);
    }
    const update = dataSource.createQueryBuilder().update<ObjectLiteral>(entity.target);
    update.set(values).where(condition);
    this.#generated = entity.columns.filter((each) => each.isUpdateDate || each.asExpression);
    if (this.#generated.length > 0 && driver.isReturningSqlSupported('update')) {
      update.returning(this.#generated.map(({ propertyPath }) => propertyPath));
    } else if (this.#generated.length > 0) {
      const select = dataSource.createQueryBuilder<ObjectLiteral>(entity.target, 'edited');
      select.select([]).where(condition).withDeleted();
      this.#generated.forEach((each, n) =>
        select.addSelect(`edited.${each.propertyPath}`, `c${n}`),
      );
      this.#reload = new Statement(dataSource, select, names);
    }
    this.#update = new Statement(dataSource, update as unknown as Builder, names);
  }

  run(runner: QueryRunner, row: ObjectLiteral): Promise<ObjectLiteral | undefined> | undefined {
    const { driver, subscribers } = this.#dataSource;
    if (this.#reload && subscribers.some((each) => 'afterLoad' in each)) return undefined;
    const values: Record<string, unknown> = {};
    for (const place of this.#places) {
      const { name, column } = place;
      let value = columnValue(column, row);
      if (value === undefined || typeof value === 'function') return undefined;
      if (this.#keys.includes(place)) {
        if (typeof value === 'object') return undefined;
      } else if (column.referencedColumn) value = parameterValue(column.referencedColumn, value);
      else value = driver.preparePersistentValue(value, column);
      if (!this.#canBind(value, place)) return undefined;
      values[name] = value;
    }
    return this.#send(runner, values);
  }

  async #send(runner: QueryRunner, values: ObjectLiteral): Promise<ObjectLiteral | undefined> {
    const { driver } = this.#dataSource;
    const rows = await this.#update.run(runner, values);
    if (this.#generated.length === 0) return undefined;
    if (!this.#reload) return driver.createGeneratedMap(this.entity, rows[0]);
    const [stored] = await this.#reload.run(runner, values);
    if (!stored) return undefined;
    const generated: ObjectLiteral = {};
    this.#generated.forEach((column, n) =>
      setAt(generated, column.propertyPath, driver.prepareHydratedValue(stored[`c${n}`], column)),
    );
    return generated;
  }

  /** TypeORM writes numbers into SQLite's SQL. A bound 5 is a float, which a text stores as '5.0'. */
  #canBind(value: unknown, { isNumeric }: Place): boolean {
    if (typeof value !== 'number') return value !== undefined && typeof value !== 'function';
    if (!dialectOf(this.#dataSource).hasOneConnection) return Number.isFinite(value);
    return isNumeric && Number.isSafeInteger(value) && !Object.is(value, -0);
  }
}

/** Whether TypeORM gives each of these values a bare placeholder, and compares the key as it is. */
function isCompilable(entity: EntityMetadata, columns: readonly Column[]): boolean {
  const { driver, options } = entity.connection;
  const { canCompile, hasOneConnection } = dialectOf(entity.connection);
  const isWrapped = ({ type }: Column): boolean =>
    driver.spatialTypes.includes(type) || (hasOneConnection === true && type === 'jsonb');
  const generated = entity.columns.filter((each) => each.isUpdateDate || each.asExpression);
  return (
    canCompile &&
    !(typeof options.cache === 'object' && options.cache.alwaysEnabled) &&
    entity.primaryColumns.length > 0 &&
    entity.primaryColumns.every((each) => !each.transformer && !each.relationMetadata) &&
    generated.every((each) => !each.relationMetadata) &&
    ![...columns, ...generated].some(isWrapped)
  );
}
