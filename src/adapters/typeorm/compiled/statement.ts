import type { DataSource, QueryRunner } from 'typeorm';
import { dialectOf } from '../database';
import type { Builder } from '../types';
import type { DirectRead } from './direct-read';
import type { RawRow } from './hydrator';
import { runPrepared } from './prepared';

/** One value for each named parameter, as `setParameters` takes them. Lists cannot vary. */
export type ParameterValues = Readonly<Record<string, unknown>>;

/** Stands in for a request's value while the driver numbers the placeholders. */
class Slot {
  constructor(readonly name: string) {}
}

/** A builder's SQL as the driver takes it, with some parameters left for each request to fill. */
export class Statement {
  readonly #sql: string;
  readonly #parameters: readonly unknown[];
  readonly #direct: DirectRead | undefined;

  constructor(
    private readonly dataSource: DataSource,
    builder: Builder,
    names: readonly string[],
  ) {
    const slots = Object.fromEntries(names.map((name) => [name, new Slot(name)]));
    [this.#sql, this.#parameters] = builder.setParameters(slots).getQueryAndParameters();
    this.#direct = dialectOf(dataSource).directRead?.(dataSource, this.#sql);
  }

  /** Runs on `runner`, with `suffix` after the SQL. */
  async run(runner: QueryRunner, values: ParameterValues, suffix = ''): Promise<RawRow[]> {
    const { records } = await runPrepared(runner, this.#sql + suffix, this.#bind(values));
    return records as RawRow[];
  }

  /** Runs at once, if that can be done without a query runner. */
  runDirectly(values: ParameterValues, suffix?: string): RawRow[] | undefined {
    return this.#direct?.rows(this.#bind(values), suffix);
  }

  #bind(values: ParameterValues): unknown[] {
    return this.#parameters.map((each) =>
      each instanceof Slot ? this.#convert(values[each.name]) : each,
    );
  }

  /** Drivers have their own spellings of dates and booleans. */
  #convert(value: unknown): unknown {
    if (typeof value === 'string' || typeof value === 'number') return value;
    // TypeORM 0.3 takes a third argument.
    const driver: { escapeQueryWithParameters(...args: unknown[]): [string, unknown[]] } =
      this.dataSource.driver;
    return driver.escapeQueryWithParameters(':value', { value }, {})[1][0];
  }
}
