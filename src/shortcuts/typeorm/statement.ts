import type { DataSource, QueryRunner } from 'typeorm';
import { dialectOf } from '../../adapters/typeorm/database';
import type { Builder, RawRow } from '../../adapters/typeorm/types';
import type { DirectRead } from './direct-read';
import { runPrepared } from './prepared';

/** One value for each named parameter, as `setParameters` takes them. Lists cannot vary. */
export type ParameterValues = Readonly<Record<string, unknown>>;

/** Stands in for a request's value while the driver numbers the placeholders. */
export class Slot {
  constructor(
    readonly name: string,
    /** Whether the value has to act as the integer that TypeORM may write into the SQL. */
    readonly isInteger = false,
  ) {}
}

/** What is used of a driver. TypeORM 0.3 takes a third argument. */
interface Escaper {
  escapeQueryWithParameters(...args: unknown[]): [string, unknown[]];
}

/** A builder's SQL as the driver takes it, with some parameters left for each request to fill. */
export class Statement {
  readonly #sql: string;
  readonly #parameters: readonly unknown[];
  /** The SQL with the last suffix. Reusing the string spares V8 from hashing it again. */
  #last = { suffix: '', sql: '' };
  readonly #direct: DirectRead | undefined;

  constructor(
    private readonly dataSource: DataSource,
    builder: Builder,
    names: readonly string[],
  ) {
    const slots = Object.fromEntries(names.map((name) => [name, new Slot(name)]));
    const values = builder.setParameters(slots).getParameters();
    const sql = withIntegers(builder.getQuery(), values, dialectOf(dataSource).boundInteger);
    const driver: Escaper = dataSource.driver;
    [this.#sql, this.#parameters] = driver.escapeQueryWithParameters(sql, values, {});
    this.#direct = dialectOf(dataSource).directRead?.(dataSource, this.#sql);
  }

  /** Runs on `runner`, with `suffix` after the SQL. */
  async run(runner: QueryRunner, values: ParameterValues, suffix = ''): Promise<RawRow[]> {
    if (this.#last.suffix !== suffix || !this.#last.sql)
      this.#last = { suffix, sql: this.#sql + suffix };
    const { records } = await runPrepared(runner, this.#last.sql, this.#bind(values));
    return records as RawRow[];
  }

  /** Runs at once, if that can be done without a query runner. */
  runDirectly(values: ParameterValues, suffix?: string): RawRow[] | undefined {
    return this.#direct?.rows(this.#bind(values), suffix);
  }

  #bind(values: ParameterValues): unknown[] {
    const fill = (each: unknown): unknown => {
      if (each instanceof Slot) return this.#convert(values[each.name]);
      return Array.isArray(each) ? each.map(fill) : each;
    };
    return this.#parameters.map(fill);
  }

  /** Drivers have their own spellings of dates and booleans. */
  #convert(value: unknown): unknown {
    if (typeof value === 'string' || typeof value === 'number') return value;
    const driver: Escaper = this.dataSource.driver;
    return driver.escapeQueryWithParameters(':value', { value }, {})[1][0];
  }
}

/** Wraps the placeholders of integer slots, and adds to `values` the names that this needs. */
function withIntegers(
  sql: string,
  values: Record<string, unknown>,
  wrap: ((placeholder: string) => string) | undefined,
): string {
  if (!wrap) return sql;
  return sql.replace(/:(\.\.\.)?([\w.]+)/g, (whole, spread: string | undefined, name: string) => {
    const slots: unknown = spread ? values[name] : [values[name]];
    if (!Array.isArray(slots) || !slots.every((each) => each instanceof Slot)) return whole;
    const placeholders = slots.map((slot) => {
      values[slot.name] = slot;
      return slot.isInteger ? wrap(`:${slot.name}`) : `:${slot.name}`;
    });
    return placeholders.join(', ');
  });
}
