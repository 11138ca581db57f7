import type {
  DataSource,
  EntityManager,
  EntityMetadata,
  ObjectLiteral,
  QueryRunner,
} from 'typeorm';
import type { Awaitable } from '../../../language/awaitable';
import type { Database } from '../database';
import type { Builder } from '../types';
import { type Hydrator, hydratorFor } from './hydrator';
import { type ParameterValues, Statement } from './statement';

/** A stretch of entities, as with TypeORM's `skip` and `take`. */
export interface RowWindow {
  readonly offset?: number;
  readonly limit: number;
}

/**
 * Builds the SQL of `builder` once. `parameters` names the values that each request supplies.
 * Returns `undefined` if the result might differ from TypeORM's own.
 */
export function compileSelect(
  database: Database,
  builder: Builder,
  parameters: readonly string[] = [],
): CompiledSelect | undefined {
  if (!isCompilable(database, builder)) return undefined;
  return new CompiledSelect(database.dataSource, builder.clone(), parameters);
}

/** A select that runs as TypeORM's would: in the transaction, seen by loggers and subscribers. */
export class CompiledSelect {
  readonly #select: Statement;
  /** Absent if joins repeat rows, because counting or limiting rows would then be wrong. */
  readonly #count: Statement | undefined;
  readonly #hydrate: Hydrator;
  readonly #hasLoadListeners: boolean;
  #last: { readonly window: RowWindow; readonly clause: string } | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly builder: Builder,
    parameters: readonly string[],
  ) {
    const { driver, entityMetadatas } = dataSource;
    const repeats = builder.expressionMap.joinAttributes.some(repeatsRows);
    this.#select = new Statement(dataSource, builder, parameters);
    this.#count = repeats ? undefined : new Statement(dataSource, counting(builder), parameters);
    this.#hydrate = hydratorFor(builder, driver, repeats);
    this.#hasLoadListeners = entityMetadatas.some((each) => each.afterLoadListeners.length > 0);
  }

  /** What `getMany()` gives. A `window` needs an order without ties, as in any SQL. */
  async rows(
    manager: EntityManager,
    values: ParameterValues = {},
    window?: RowWindow,
  ): Promise<ObjectLiteral[]> {
    return this.rowsSoonest(manager, values, window);
  }

  /** As `rows`, with no promise if the driver can answer at once. */
  rowsSoonest(
    manager: EntityManager,
    values: ParameterValues,
    window?: RowWindow,
  ): Awaitable<ObjectLiteral[]> {
    const limit = window ? this.#limitFor(window) : '';
    if (window && !this.#count) {
      if (window.limit === 0) return [];
      return this.#ordinary(manager, values).skip(window.offset).take(window.limit).getMany();
    }
    const direct = manager.queryRunner ? undefined : this.#select.runDirectly(values, limit);
    if (direct && !this.#hasLoadListeners) return this.#hydrate(direct);
    return this.#onRunner(manager, async (runner) => {
      const rows = direct ?? (await this.#select.run(runner, values, limit));
      const entities = this.#hydrate(rows, manager.queryRunner);
      if (entities.length > 0 && this.#isLoadWatched()) {
        const { metadata } = this.builder.expressionMap.findAliasByName(this.builder.alias);
        await runner.broadcaster.broadcast('Load', metadata, entities);
      }
      return entities;
    });
  }

  /** Keeps the last clause: a lookup always has the same window, and V8 hashes a string once. */
  #limitFor(window: RowWindow): string {
    if (this.#last?.window !== window) this.#last = { window, clause: limitClause(window) };
    return this.#last.clause;
  }

  /** Runs `work` on the manager's runner, or else on one that is borrowed for it. */
  async #onRunner<T>(
    manager: EntityManager,
    work: (runner: QueryRunner) => Promise<T>,
  ): Promise<T> {
    const { dataSource } = this;
    const runner =
      manager.queryRunner ??
      dataSource.createQueryRunner(dataSource.defaultReplicationModeForReads());
    try {
      return await work(runner);
    } finally {
      if (runner !== manager.queryRunner) await runner.release();
    }
  }

  /** What `getCount()` gives. */
  async count(manager: EntityManager, values: ParameterValues = {}): Promise<number> {
    const count = this.#count;
    if (!count) return this.#ordinary(manager, values).getCount();
    const direct = manager.queryRunner ? undefined : count.runDirectly(values);
    const [row] = direct ?? (await this.#onRunner(manager, (runner) => count.run(runner, values)));
    return Number(row?.cnt);
  }

  #isLoadWatched(): boolean {
    return (
      this.#hasLoadListeners || this.dataSource.subscribers.some((each) => 'afterLoad' in each)
    );
  }

  #ordinary({ queryRunner }: EntityManager, values: ParameterValues): Builder {
    const builder = this.builder.clone().setParameters(values);
    return queryRunner ? builder.setQueryRunner(queryRunner) : builder;
  }
}

/** SQLite answers COUNT(*) from its b-tree's pages, where COUNT(1) visits each row. */
function counting(builder: Builder): Builder {
  return builder.clone().orderBy().select('COUNT(*)', 'cnt').setOption('disable-global-order');
}

function limitClause({ offset = 0, limit }: RowWindow): string {
  if (!(Number.isSafeInteger(offset) && Number.isSafeInteger(limit) && offset >= 0 && limit >= 0)) {
    throw new RangeError(
      `An offset and a limit must be whole numbers, not ${offset} and ${limit}.`,
    );
  }
  return offset === 0 ? ` LIMIT ${limit}` : ` LIMIT ${limit} OFFSET ${offset}`;
}

type Join = Builder['expressionMap']['joinAttributes'][number];

/**
 * Whether TypeORM would answer `builder` with the same one statement every time, and make whole
 * entities of its rows and nothing else.
 */
function isCompilable(database: Database, builder: Builder): boolean {
  const query = builder.expressionMap;
  const { cache } = database.dataSource.options;
  const selected = query.selects.map(({ selection }) =>
    query.aliases.find(({ name }) => name === selection),
  );
  return (
    database.dialect.canCompile &&
    !(typeof cache === 'object' && cache.alwaysEnabled) &&
    !query.cache &&
    !query.lockMode &&
    !query.useTransaction &&
    !query.selectDistinct &&
    query.callListeners &&
    query.relationLoadStrategy === 'join' &&
    [query.limit, query.offset, query.skip, query.take].every((bound) => bound === undefined) &&
    [
      query.options,
      query.groupBys,
      query.havings,
      query.selectDistinctOn,
      query.commonTableExpressions,
      query.relationIdAttributes,
      (query as { relationCountAttributes?: unknown[] }).relationCountAttributes ?? [],
    ].every((list) => list.length === 0) &&
    query.aliases.filter(({ type }) => type === 'from').length === 1 &&
    query.joinAttributes.every((join) => join.relation && !join.mapToProperty) &&
    selected.includes(query.mainAlias) &&
    selected.every((alias) => alias?.hasMetadata && !alias.subQuery && isPlain(alias.metadata))
  );
}

/** Whether a join can give a row of the main table more than once. */
export function repeatsRows({ relation }: Join): boolean {
  if (!relation?.isWithJoinColumn) return true;
  return !relation.inverseEntityMetadata.primaryColumns.every((key) =>
    relation.joinColumns.some(({ referencedColumn }) => referencedColumn === key),
  );
}

function isPlain(entity: EntityMetadata): boolean {
  const { relationCounts = [] } = entity as { relationCounts?: unknown[] };
  return (
    entity.tableType !== 'view' &&
    entity.relationIds.length === 0 &&
    relationCounts.length === 0 &&
    entity.primaryColumns.length > 0 &&
    entity.primaryColumns.every((column) => column.isSelect && !column.isVirtual) &&
    // A @VirtualColumn's SQL comes from a function, which may give other SQL each time.
    !entity.columns.some((column) => column.isSelect && column.isVirtualProperty)
  );
}
