import { isDate } from 'node:util/types';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { isObject } from '../../../diagnostics/check-options';
import { isThenable } from '../../../language/awaitable';
import type { Column } from '../types';

/** Takes the place of one of a request's values while TypeORM writes the SQL. */
export class StandIn {
  constructor(readonly index: number) {}
}

/** A `where` with its values taken out. Those with the same `key` have the same SQL. */
export interface WhereShape {
  readonly key: string;
  readonly values: readonly unknown[];
  readonly withStandIns?: ObjectLiteral;
}

/** What is used of TypeORM's `FindOperator`. */
interface Operator {
  readonly _type: string;
  readonly _value: unknown;
  readonly useParameter: boolean;
  readonly multipleParameters: boolean;
}

/** The operators whose SQL does not depend on their values. */
const COMPARISON = /^(equal|not|and|or|in|between|i?like|isNull|(more|less)Than(OrEqual)?)$/;

/** Checks what a `where` function has returned. TypeORM would skip some conditions silently. */
export function requestWhere(
  entity: EntityMetadata,
  given: unknown,
): { where?: ObjectLiteral; matchesNothing?: true; shape: WhereShape | undefined } {
  const where = given ? satisfiable(entity, given, '') : undefined;
  if (!where) return { matchesNothing: true, shape: { key: 'nothing', values: [] } };
  return { where, shape: new Shaper().shapeOf(entity, where) };
}

function isOperator(value: unknown): value is Operator {
  return isObject(value) && '@instanceof' in value;
}

/** Where the conditions under a key are looked up, unless the key is a column's. */
function below(entity: EntityMetadata, path: string): [EntityMetadata, string] | undefined {
  if (entity.findColumnWithPropertyPathStrict(path)) return undefined;
  if (entity.findEmbeddedWithPropertyPath(path)) return [entity, `${path}.`];
  const relation = entity.findRelationWithPropertyPath(path);
  return relation && [relation.inverseEntityMetadata, ''];
}

/** The alternatives that lack no value, or `undefined` if there is none. */
function satisfiable(entity: EntityMetadata, given: unknown, prefix: string): object | undefined {
  if (Array.isArray(given)) {
    const kept = given.flatMap(
      (each: unknown) => (each && satisfiable(entity, each, prefix)) || [],
    );
    // An alternative without conditions matches every row, but TypeORM would skip it.
    return kept.find((each) => Object.keys(each).length === 0) ?? (kept[0] && kept);
  }
  if (!isObject(given) || isThenable(given) || isOperator(given)) {
    throw new TypeError(
      `A "where" function must give conditions on ${entity.name} as an object, such as { id: 7 }, ` +
        'and cannot be async.',
    );
  }
  // A loaded row stands for itself, and not for all rows that have the same values.
  const isRow = typeof entity.target === 'function' && given instanceof entity.target;
  const conditions = isRow ? entity.getEntityIdMap(given) : given;
  if (!conditions) return undefined;

  const kept: ObjectLiteral = {};
  for (const [key, value] of Object.entries(conditions) as [string, unknown][]) {
    if (lacksValue(value)) return undefined;
    const inner = isOperator(value) ? undefined : below(entity, prefix + key);
    const condition = inner ? satisfiable(inner[0], value, inner[1]) : value;
    if (inner && Object.keys(condition ?? {}).length === 0) return undefined;
    kept[key] = condition;
  }
  return kept;
}

function lacksValue(value: unknown): boolean {
  if (!isOperator(value)) return value === undefined || value === null;
  if (!value.useParameter || value._type === 'raw') return false;
  return Array.isArray(value._value) ? value._value.some(lacksValue) : lacksValue(value._value);
}

/** Takes the values out of one `where`. */
class Shaper {
  readonly #values: unknown[] = [];
  #key = '';
  #isCompilable = true;

  shapeOf(entity: EntityMetadata, where: object): WhereShape | undefined {
    const withStandIns = this.#conditions(entity, where, '');
    return this.#isCompilable ? { key: this.#key, values: this.#values, withStandIns } : undefined;
  }

  #conditions(entity: EntityMetadata, where: object, prefix: string): object {
    if (Array.isArray(where)) {
      return this.#list('or', where, (each: object) => this.#conditions(entity, each, prefix));
    }
    const entries = this.#list('and', Object.entries(where), ([key, value]: [string, unknown]) => {
      const inner = isOperator(value) ? undefined : below(entity, prefix + key);
      this.#key += JSON.stringify(key);
      const shaped = inner
        ? this.#conditions(inner[0], value as object, inner[1])
        : this.#value(entity.findColumnWithPropertyPathStrict(prefix + key), value);
      return [key, shaped] as const;
    });
    return Object.fromEntries(entries);
  }

  #value(column: Column | undefined, value: unknown): unknown {
    if (!isOperator(value)) {
      this.#isCompilable &&= bindsAsItIs(column, value);
      this.#key += '?';
      return new StandIn(this.#values.push(value) - 1);
    }
    const { _type: type, _value: inner, useParameter, multipleParameters } = value;
    const isList = multipleParameters && Array.isArray(inner);
    this.#isCompilable &&= COMPARISON.test(type) && column !== undefined && !column.transformer;
    const given: unknown[] = isList ? inner : useParameter ? [inner] : [];
    const shaped = this.#list(type, given, (each) => this.#value(column, each));
    return Object.create(value, { _value: { value: isList ? shaped : shaped[0] } });
  }

  #list<T, Shaped>(name: string, items: T[], shape: (item: T) => Shaped): Shaped[] {
    this.#key += `${name}(`;
    const shaped = items.map(shape);
    this.#key += ')';
    return shaped;
  }
}

/** Whether binding the value in a compiled statement compares as TypeORM's own query would. */
function bindsAsItIs(column: Column | undefined, value: unknown): boolean {
  if (!column || column.transformer) return false;
  if (typeof value !== 'number') return /^(string|boolean)$/.test(typeof value) || isDate(value);
  // SQLite would spell a bound 5 as '5.0' for a text column.
  return !/char|text|clob/.test(column.entityMetadata.connection.driver.normalizeType(column));
}
