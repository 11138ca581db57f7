import type { DataSource } from 'typeorm';
import type { Builder } from './conditions';

/** One value for each named parameter, as `setParameters` takes them. Lists cannot vary. */
export type ParameterValues = Readonly<Record<string, unknown>>;

/** Stands in for a request's value while the driver numbers the placeholders. */
class Slot {
  constructor(readonly name: string) {}
}

/** A builder's SQL in the driver's own spelling, with places left for some parameters. */
export class Statement {
  readonly sql: string;
  readonly #parameters: readonly unknown[];

  constructor(
    private readonly driver: DataSource['driver'],
    builder: Builder,
    names: readonly string[],
  ) {
    const slots = Object.fromEntries(names.map((name) => [name, new Slot(name)]));
    [this.sql, this.#parameters] = builder.setParameters(slots).getQueryAndParameters();
  }

  /** The positional parameters of `sql`. */
  bind(values: ParameterValues): unknown[] {
    return this.#parameters.map((each) =>
      each instanceof Slot ? this.#convert(values[each.name]) : each,
    );
  }

  /** Drivers have their own spellings of dates and booleans. */
  #convert(value: unknown): unknown {
    if (typeof value === 'string' || typeof value === 'number') return value;
    // TypeORM 0.3 takes a third argument.
    const driver: { escapeQueryWithParameters(...args: unknown[]): [string, unknown[]] } =
      this.driver;
    return driver.escapeQueryWithParameters(':value', { value }, {})[1][0];
  }
}
