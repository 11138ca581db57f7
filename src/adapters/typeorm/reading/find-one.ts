import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { Misdeclared } from '../../../diagnostics/mistakes';
import type { Awaitable } from '../../../language/awaitable';
import { type CompiledSelect, compileSelect, type RowWindow } from '../compiled/compiled-select';
import type { Column, Database } from '../database';
import { type KeyParser, keyParserFor, plainKey } from '../schema/key-parser';
import { columnOf, variableName } from '../schema/property-path';
import {
  type Builder,
  narrow,
  parameterValue,
  parentFilter,
  type ParentFilter,
  relationTree,
} from '../sql/conditions';
import { keyCondition } from '../sql/primary-key';

/** What is known of a lookup at the start. */
export interface LookupSpec {
  readonly entity: EntityMetadata;
  readonly field?: string;
  readonly within?: string;
  readonly relations?: readonly string[];
  readonly withDeleted?: boolean;
}

/** What only a request knows. */
export interface LookupRequest {
  readonly manager: EntityManager;
  readonly text: string;
  /** The row that `within` refers to. */
  readonly parent?: ObjectLiteral;
  readonly narrowings?: readonly ((builder: Builder) => unknown)[];
}

/** MySQL's "illegal mix of collations": the column's character set cannot hold the text. */
const UNREPRESENTABLE = new Set<unknown>([1267, 1270]);

/** Two rows are enough to see that there are too many. */
const TWO_ROWS: RowWindow = { limit: 2 };

/** Finds one row by text from a URL. Every binding's query is made here. */
export class Lookup {
  readonly entity: EntityMetadata;
  readonly column: Column;
  readonly parent: ParentFilter | undefined;
  readonly #alias: string;
  readonly #parse: KeyParser;
  readonly #condition: string;
  readonly #relations: ObjectLiteral;
  readonly #compiled: CompiledSelect | undefined;
  readonly #window: RowWindow | undefined;

  constructor(
    database: Database,
    private readonly spec: LookupSpec,
  ) {
    const { entity, field, within, relations = [] } = spec;
    this.entity = entity;
    this.column = field === undefined ? primaryColumn(entity) : columnOf(entity, field);
    this.parent = within === undefined ? undefined : parentFilter(entity, within);
    this.#alias = variableName(entity);
    this.#parse = keyParserFor(this.column, database);
    this.#condition = keyCondition(database, this.#alias, this.column);
    this.#relations = relationTree(entity, relations);

    const builder = this.#addConditions(this.#start(database.dataSource.manager));
    const parameters = ['heirloom_key', ...(this.parent?.parameters ?? [])];
    this.#compiled = compileSelect(database, builder, parameters);
    this.#window = canBeLimited(builder) ? TWO_ROWS : undefined;
  }

  /** The key of `given`, which is a row, or the object that a transformer has made of a key. */
  keyOf(given: object): unknown {
    const { column } = this;
    const value: unknown = column.getEntityValue(given);
    if (value !== undefined || !column.transformer) return plainKey(column, value);
    const key = plainKey(column, given);
    const again = this.#parse(String(key));
    return again?.constructor === given.constructor ? key : undefined;
  }

  /** Gives no promise if the driver can answer at once. */
  find(request: LookupRequest): Awaitable<ObjectLiteral | undefined> {
    const key = this.#parse(request.text);
    if (key === undefined || (this.parent && !request.parent)) return undefined;

    const values = request.parent && this.parent ? this.parent.valuesOf(request.parent) : {};
    values.heirloom_key = parameterValue(this.column, key);
    const rows =
      this.#compiled && !request.narrowings?.length
        ? this.#compiled.rowsSoonest(request.manager, values, this.#window)
        : this.#select(request, values);
    if (Array.isArray(rows)) return this.#theOne(rows);
    return rows.then(
      (found) => this.#theOne(found),
      (error: unknown) => {
        if (UNREPRESENTABLE.has((error as { errno?: unknown }).errno)) return undefined;
        throw error;
      },
    );
  }

  #theOne(rows: ObjectLiteral[]): ObjectLiteral | undefined {
    if (rows.length > 1) {
      throw new Error(
        `More than one ${this.entity.name} has the ${this.column.propertyPath} in the URL. ` +
          'Make the column unique, or narrow the lookup with .within() or .query().',
      );
    }
    return rows[0];
  }

  /** TypeORM's ordinary path, for a query that cannot be compiled or that the request narrows. */
  async #select(request: LookupRequest, values: ObjectLiteral): Promise<ObjectLiteral[]> {
    let builder = this.#start(request.manager);
    for (const callback of request.narrowings ?? []) builder = await narrow(builder, callback);
    this.#addConditions(builder).setParameters(values);
    if (canBeLimited(builder)) builder.limit(TWO_ROWS.limit);
    return builder.getMany();
  }

  #start(manager: EntityManager): Builder {
    return manager
      .createQueryBuilder<ObjectLiteral>(this.entity.target, this.#alias)
      .setFindOptions({ relations: this.#relations, withDeleted: this.spec.withDeleted });
  }

  #addConditions(builder: Builder): Builder {
    builder.andWhere(this.#condition);
    this.parent?.constrain(builder);
    return builder;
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
