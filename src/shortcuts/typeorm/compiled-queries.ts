import type { BaseQuery } from '../../adapters/typeorm/reading/base-query';
import type { Builder } from '../../adapters/typeorm/types';
import { type CompiledSelect, compileSelect } from './compiled-select';
import type { QueryEdits } from './query-edits';
import type { ParameterValues } from './statement';
import { StandIn, type WhereShape } from './where-shape';

/** Each length of a list in `In()` is another shape, so there has to be a limit. */
const MOST_SHAPES = 50;

/** The compiled select for one shape of `where` and of `getQuery()`. */
export interface CompiledQuery {
  readonly select: CompiledSelect;
  readonly hasJoins: boolean;
  /** Adds the values of the query's `where`, and of its edits, to `others`. */
  valuesFor(query: BaseQuery, others?: ParameterValues, edits?: QueryEdits): ParameterValues;
}

/** Compiles a model's query once for each shape that its `where` and its edits take. */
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

  of(query: BaseQuery, edits?: QueryEdits): CompiledQuery | undefined {
    const { shape } = query;
    if (!shape) return undefined;
    const key = edits ? shape.key + edits.key : shape.key;
    const known = this.#known.get(key);
    if (known || this.#known.size >= MOST_SHAPES || this.#known.has(key)) return known;
    const compiled = this.#compile(query, shape, edits);
    this.#known.set(key, compiled);
    return compiled;
  }

  #compile(query: BaseQuery, shape: WhereShape, edits?: QueryEdits): CompiledQuery | undefined {
    const { database, parent } = query;
    const started = query.start(database.dataSource.manager, undefined, shape.withStandIns);
    const edited = edits ? edits.withSlots(started) : started;
    const builder = edited && this.finish(edited);
    if (!builder) return undefined;
    const places = Object.entries(builder.getParameters()).flatMap(([name, value]) =>
      value instanceof StandIn ? { name, index: value.index } : [],
    );
    const names = [...this.parameters, ...(parent?.parameters ?? []), ...places.map((p) => p.name)];
    const select = compileSelect(database, builder, names);
    if (!select) return undefined;
    return compiledQuery(select, builder.expressionMap.joinAttributes.length > 0, places);
  }
}

/** Made apart from the first request of a shape, so that it holds on to none of its values. */
function compiledQuery(
  select: CompiledSelect,
  hasJoins: boolean,
  places: readonly { name: string; index: number }[],
): CompiledQuery {
  return {
    select,
    hasJoins,
    valuesFor({ shape }, others = {}, edits) {
      if (places.length === 0 && !edits) return others;
      // V8 is slow to add properties to an object that a spread has made.
      const values: Record<string, unknown> = Object.assign({}, others, edits?.values);
      for (const { name, index } of places) values[name] = shape?.values[index];
      return values;
    },
  };
}
