import { isDate } from 'node:util/types';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { below, isOperator } from '../../adapters/typeorm/sql/request-where';
import type { Column } from '../../adapters/typeorm/types';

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

/** The operators whose SQL does not depend on their values. */
export const COMPARISON = /^(equal|not|and|or|in|between|i?like|isNull|(more|less)Than(OrEqual)?)$/;

/** The shape of what `requestWhere` has given, or `undefined` if it cannot be compiled. */
export function whereShape(entity: EntityMetadata, where?: object): WhereShape | undefined {
  return where ? new Shaper().shapeOf(entity, where) : { key: 'nothing', values: [] };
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
      return this.#list('or', where as object[], (each: object) =>
        this.#conditions(entity, each, prefix),
      );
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
    // The flags of an operator that holds another are those of the inner one.
    const given: unknown[] = isList ? inner : useParameter || isOperator(inner) ? [inner] : [];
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
