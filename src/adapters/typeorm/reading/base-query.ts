import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { messageOf, Misdeclared } from '../../../diagnostics/mistakes';
import { whereShape, type WhereShape } from '../../../shortcuts/typeorm/where-shape';
import type { Database } from '../database';
import { areKin, variableName } from '../schema/property-path';
import {
  conditionText,
  parentFilter,
  type ParentFilter,
  relationTree,
  sealConditions,
} from '../sql/conditions';
import { requestWhere } from '../sql/request-where';
import type { Builder } from '../types';

/** The options of `@Model` or `@FromUrl` that say which rows there are to find. */
export interface BaseQuerySpec {
  readonly where?: ObjectLiteral;
  readonly within?: string;
  readonly relations?: readonly string[];
  readonly withDeleted?: boolean;
}

const FIXED: WhereShape = { key: '', values: [] };

/** Makes the query that a binding or a generic view starts from. */
export class BaseQuery {
  readonly parent: ParentFilter | undefined;
  /** What its SQL has in common with that of other requests. Without it, it cannot be compiled. */
  readonly shape: WhereShape | undefined;
  readonly #alias: string;
  readonly #relations: ObjectLiteral;

  constructor(
    readonly database: Database,
    readonly entity: EntityMetadata,
    private readonly spec: BaseQuerySpec,
    /** Set for the query of one request, whose `where` is checked already. */
    private readonly asked?: ReturnType<typeof requestWhere>,
  ) {
    const { where, within, relations = [] } = spec;
    this.parent = within === undefined ? undefined : parentFilter(entity, within);
    this.#alias = variableName(entity);
    this.#relations = relationTree(entity, relations);
    const isFixed = where === undefined || !inspectWhere(where, '').includes('computed');
    this.shape = asked ? whereShape(entity, asked.where) : isFixed ? FIXED : undefined;
    if (asked) return;
    try {
      this.start(database.dataSource.manager).getQuery();
    } catch (error) {
      throw new Misdeclared(
        'invalid-option',
        `has a "where" that TypeORM refuses: ${messageOf(error)}`,
        `Name only columns and relations of ${entity.name}.`,
      );
    }
  }

  /** The same query with what a `where` function has returned for one request. */
  forRequest(where: unknown): BaseQuery {
    return new BaseQuery(this.database, this.entity, this.spec, requestWhere(this.entity, where));
  }

  /** A new builder. Its conditions are out of the reach of `where()` and `orWhere()`. */
  start(manager: EntityManager, parent?: ObjectLiteral, where = this.#where): Builder {
    const builder = this.unconfined(manager, where);
    if (this.asked?.matchesNothing) builder.andWhere('1 = 0');
    this.parent?.apply(builder, parent);
    return pinConditions(builder);
  }

  /** A new builder that loads the relations, and that `confine` has yet to restrict. */
  unconfined(manager: EntityManager, where?: ObjectLiteral): Builder {
    return manager
      .createQueryBuilder<ObjectLiteral>(this.entity.target, this.#alias)
      .setFindOptions({ where, relations: this.#relations, withDeleted: this.spec.withDeleted });
  }

  /** Readies a user's builder for more conditions, and holds it to `where` and `within`. */
  confine(builder: Builder, parent?: ObjectLiteral): Builder {
    sealConditions(builder);
    if (builder.expressionMap.extraAppendedAndWhereCondition || !this.selects(builder)) {
      return builder;
    }
    const where = this.#where;
    if (where) builder.setFindOptions({ where, loadEagerRelations: false });
    if (this.asked?.matchesNothing) builder.andWhere('1 = 0');
    this.parent?.apply(builder, parent);
    return builder;
  }

  /** Whether the rows of `builder` are of this entity. */
  selects({ expressionMap: { mainAlias } }: Builder): boolean {
    return Boolean(mainAlias?.hasMetadata && areKin(mainAlias.metadata, this.entity));
  }

  get #where(): ObjectLiteral | undefined {
    return this.asked ? this.asked.where : this.spec.where;
  }
}

/** Moves the conditions to where TypeORM keeps those that it adds to any others with AND. */
function pinConditions(builder: Builder): Builder {
  builder.expressionMap.extraAppendedAndWhereCondition = conditionText(builder);
  builder.expressionMap.wheres = [];
  return builder;
}

/** Refuses what TypeORM 0.3 would silently skip, and says of each value whether it is computed. */
function inspectWhere(value: unknown, path: string): ('fixed' | 'computed')[] {
  if (value === undefined || value === null) {
    throw new Misdeclared(
      'invalid-option',
      `has a "where" in which "${path}" is ${String(value)}.`,
      'Give it a value, or write IsNull().',
    );
  }
  if (typeof value === 'function') return ['computed'];
  if (typeof value !== 'object') return ['fixed'];
  if ('@instanceof' in value) return [holdsFunction(value) ? 'computed' : 'fixed'];
  return Object.entries(value).flatMap(([key, each]) =>
    inspectWhere(each, Array.isArray(value) ? path : `${path}${path && '.'}${key}`),
  );
}

function holdsFunction(value: unknown): boolean {
  if (typeof value === 'function') return true;
  return typeof value === 'object' && value !== null && Object.values(value).some(holdsFunction);
}
