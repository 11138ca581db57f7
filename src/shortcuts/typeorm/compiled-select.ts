import type { DataSource, EntityManager, ObjectLiteral, QueryRunner } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import type { Builder, RawRow } from '../../adapters/typeorm/types';
import type { Awaitable } from '../../language/awaitable';
import { isCompilable, repeatsRows } from './compilable';
import { counting } from './counting';
import { type Hydrator, hydratorFor } from './hydrator';
import { lockClauseOf } from './lock-clause';
import { type ParameterValues, Statement } from './statement';

/** A stretch of entities, as with TypeORM's `skip` and `take`. */
export interface RowWindow {
  readonly offset?: number;
  readonly limit: number;
}

/** A count, and the rows of a window that were read with it. */
export interface CountedRows {
  readonly count: number;
  /** The entities of the window's first `limit` rows. */
  first(limit: number): Awaitable<ObjectLiteral[]>;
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
  readonly #counting: Builder | undefined;
  readonly #count: Statement | undefined;
  /** The select with the count beside each row. Only lists that have pages need it. */
  #selectWithCount: Statement | undefined;
  readonly #hydrate: Hydrator;
  readonly #hasLoadListeners: boolean;
  #last: { readonly window: RowWindow; readonly clause: string } | undefined;
  #lock: { readonly clause: string | undefined } | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly builder: Builder,
    parameters: readonly string[],
  ) {
    const { driver, entityMetadatas } = dataSource;
    const repeats = builder.expressionMap.joinAttributes.some(repeatsRows);
    this.#select = new Statement(dataSource, builder, parameters);
    this.#counting = repeats ? undefined : counting(builder);
    this.#count = this.#counting && new Statement(dataSource, this.#counting, []);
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

  /** As `rows`, with no promise if the driver can answer at once. `lock` is from `lockClause()`. */
  rowsSoonest(
    manager: EntityManager,
    values: ParameterValues,
    window?: RowWindow,
    lock = '',
  ): Awaitable<ObjectLiteral[]> {
    const limit = (window ? this.#limitFor(window) : '') + lock;
    if (window && !this.#count) {
      if (window.limit === 0) return [];
      return this.#ordinary(manager, values).skip(window.offset).take(window.limit).getMany();
    }
    const direct = manager.queryRunner ? undefined : this.#select.runDirectly(values, limit);
    if (direct) return this.#entities(manager, direct);
    return this.#onRunner(manager, (runner) =>
      this.#select
        .run(runner, values, limit)
        .then((rows) => this.#announced(runner, this.#hydrate(rows, manager.queryRunner))),
    );
  }

  /** Counts the rows and reads a window of them, in one round trip unless the window is empty. */
  countWith(
    manager: EntityManager,
    values: ParameterValues,
    window: RowWindow,
  ): Awaitable<CountedRows | undefined> {
    const { offset = 0, limit } = window;
    if (!this.#counting) return undefined;
    const suffix = limitClause(window);
    const counted = (rows: RawRow[]): Awaitable<CountedRows> => {
      const first: CountedRows['first'] = (most) => this.#entities(manager, rows.slice(0, most));
      const isLast = rows.length < limit && (rows.length > 0 || offset === 0);
      const count = isLast ? offset + rows.length : rows[0]?.heirloom_count;
      if (count !== undefined) return { count: Number(count), first };
      return this.count(manager, values).then((all) => ({ count: all, first }));
    };
    // With no round trip to save, it is quicker to count only if the window is full.
    const direct = manager.queryRunner ? undefined : this.#select.runDirectly(values, suffix);
    if (direct) return counted(direct);
    const both = (this.#selectWithCount ??= new Statement(
      this.dataSource,
      this.builder.clone().addSelect(`(${this.#counting.getQuery()})`, 'heirloom_count'),
      [],
    ));
    return this.#onRunner(manager, (runner) => both.run(runner, values, suffix)).then(counted);
  }

  #entities(manager: EntityManager, rows: readonly RawRow[]): Awaitable<ObjectLiteral[]> {
    const entities = this.#hydrate(rows, manager.queryRunner);
    if (!this.#isLoadWatched()) return entities;
    return this.#onRunner(manager, async (runner) => this.#announced(runner, entities));
  }

  /** Tells load listeners and subscribers of `entities`. */
  #announced(runner: QueryRunner, entities: ObjectLiteral[]): Awaitable<ObjectLiteral[]> {
    if (entities.length === 0 || !this.#isLoadWatched()) return entities;
    const { metadata } = this.builder.expressionMap.findAliasByName(this.builder.alias);
    return runner.broadcaster.broadcast('Load', metadata, entities).then(() => entities);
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

  /** What to add to the SQL to lock the rows, or `undefined` if that takes a query builder. */
  lockClause(database: Database): string | undefined {
    return (this.#lock ??= { clause: lockClauseOf(database, this.builder) }).clause;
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

function limitClause({ offset = 0, limit }: RowWindow): string {
  if (!(Number.isSafeInteger(offset) && Number.isSafeInteger(limit) && offset >= 0 && limit >= 0)) {
    throw new RangeError(
      `An offset and a limit must be whole numbers, not ${offset} and ${limit}.`,
    );
  }
  return offset === 0 ? ` LIMIT ${limit}` : ` LIMIT ${limit} OFFSET ${offset}`;
}
