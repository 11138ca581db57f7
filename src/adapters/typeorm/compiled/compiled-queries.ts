import { type CompiledSelect, compileSelect } from './compiled-select';
import type { ParameterValues } from './statement';
import { StandIn, type WhereShape } from './where-shape';
import type { Builder } from '../types';
import type { BaseQuery } from '../reading/base-query';

/** Each length of a list in `In()` is another shape, so there has to be a limit. */
const MOST_SHAPES = 50;

/** The compiled select for one shape of `where`. */
export interface CompiledQuery {
  readonly select: CompiledSelect;
  readonly hasJoins: boolean;
  /** Adds the values of the query's `where` to `others`. */
  valuesFor(query: BaseQuery, others?: ParameterValues): ParameterValues;
}

/** Compiles a model's query once for each shape that its `where` takes. A fixed one has one. */
export class CompiledQueries {
  readonly #known = new Map<string, CompiledQuery | undefined>();

  /**
   * @param finish completes the builder, or returns `undefined` if it must not be compiled
   * @param parameters the names of the parameters that `finish` leaves for each request
   */
  constructor(
    private readonly finish: (builder: Builder) => Builder | undefined,
    private readonly parameters: readonly string[] = [],
  ) {}

  /** Compiles `query` now, so that the first request need not. */
  prepare(query: BaseQuery): this {
    this.of(query);
    return this;
  }

  of(query: BaseQuery): CompiledQuery | undefined {
    const { shape } = query;
    if (!shape) return undefined;
    if (!this.#known.has(shape.key) && this.#known.size < MOST_SHAPES) {
      this.#known.set(shape.key, this.#compile(query, shape));
    }
    return this.#known.get(shape.key);
  }

  #compile(query: BaseQuery, { withStandIns }: WhereShape): CompiledQuery | undefined {
    const { database, parent } = query;
    const builder = this.finish(query.start(database.dataSource.manager, undefined, withStandIns));
    if (!builder) return undefined;
    const places = Object.entries(builder.getParameters()).flatMap(([name, value]) =>
      value instanceof StandIn ? { name, index: value.index } : [],
    );
    const names = [...this.parameters, ...(parent?.parameters ?? []), ...places.map((p) => p.name)];
    const select = compileSelect(database, builder, names);
    if (!select) return undefined;
    return {
      select,
      hasJoins: builder.expressionMap.joinAttributes.length > 0,
      valuesFor({ shape }, others = {}) {
        if (places.length === 0) return others;
        const own = places.map(({ name, index }) => [name, shape?.values[index]] as const);
        return { ...others, ...Object.fromEntries(own) };
      },
    };
  }
}
