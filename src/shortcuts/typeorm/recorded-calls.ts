import { isDate } from 'node:util/types';
import type { EntityMetadata } from 'typeorm';
import { isOperator } from '../../adapters/typeorm/sql/request-where';
import type { Builder, Column } from '../../adapters/typeorm/types';
import { isObject } from '../../diagnostics/check-options';
import { COMPARISON } from './where-shape';

/** A call of a builder's method, with a copy of its arguments. */
export interface Call {
  readonly method: string;
  /** The leading arguments, which are SQL or names. */
  readonly texts: readonly (string | undefined)[];
  /** The last argument: named parameters, or conditions as an object. */
  readonly values?: Readonly<Record<string, unknown>>;
}

/** The methods that do the same for the same arguments, and return their builder. */
export const RECORDED = new Set(
  (
    'where andWhere orWhere orderBy addOrderBy setParameter setParameters withDeleted ' +
    'leftJoin innerJoin leftJoinAndSelect innerJoinAndSelect'
  ).split(' '),
);

/** Notes a call on a builder of `entity`. Returns `undefined` if it has to be made at once. */
export function record(entity: EntityMetadata, method: string, args: unknown[]): Call | undefined {
  const [first, second] = args;
  if (method === 'setParameter') {
    if (typeof first !== 'string') return undefined;
    return record(entity, 'setParameters', [{ [first]: second }]);
  }
  const last = args.at(-1);
  const texts = isObject(last) ? args.slice(0, -1) : args;
  if (!texts.every(isText)) return undefined;
  if (!isObject(last)) return { method, texts };
  if (!isLiteral(last) || method.endsWith('By')) return undefined;
  const isConditions = texts.length === 0 && method !== 'setParameters';
  const values = isConditions ? conditions(entity, last) : parameters(last);
  return values && { method, texts, values };
}

export function replay(builder: Builder, { method, texts, values }: Call): void {
  const call = Reflect.get(builder, method) as (...args: unknown[]) => unknown;
  call.apply(builder, values ? [...texts, values] : [...texts]);
}

function isText(value: unknown): value is string | undefined {
  return typeof value === 'string' || value === undefined;
}

/** Whether `value` is from an object literal, in this realm or another. */
export function isLiteral(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isScalar(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return typeof value === 'string' || typeof value === 'boolean' || isDate(value);
}

function parameters(given: Record<string, unknown>): Call['values'] {
  const isFit = (value: unknown): boolean => isScalar(value) || Array.isArray(value);
  return Object.values(given).every(isFit) ? { ...given } : undefined;
}

/** Copies conditions on the entity's own columns and foreign keys. */
function conditions(entity: EntityMetadata, given: Record<string, unknown>): Call['values'] {
  const copy: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(given)) {
    const relation = entity.findRelationWithPropertyPath(name);
    if (relation && isObject(value) && !isOperator(value)) {
      // Of a related row that has its key, TypeORM compares only that.
      const [column, another] = relation.isWithJoinColumn ? relation.joinColumns : [];
      const target = another || !isUnconverted(column) ? undefined : column.referencedColumn;
      if (!isUnconverted(target) || target.referencedColumn) return undefined;
      const key: unknown = Reflect.get(value, target.propertyName);
      if (!key || !isScalar(key)) return undefined;
      copy[name] = { [target.propertyName]: key };
    } else {
      const column = relation ? undefined : entity.findColumnWithPropertyPathStrict(name);
      if (!isUnconverted(column) || !isComparison(value)) return undefined;
      copy[name] = value;
    }
  }
  return copy;
}

function isUnconverted(column: Column | undefined): column is Column {
  return column !== undefined && !column.transformer && !column.embeddedMetadata;
}

function isComparison(value: unknown): boolean {
  if (!isOperator(value)) return isScalar(value);
  if (!COMPARISON.test(value._type)) return false;
  // The flags of an operator that holds another are those of the inner one.
  if (isOperator(value._value)) return isComparison(value._value);
  if (!value.useParameter) return true;
  const { _value: inner, multipleParameters } = value;
  return multipleParameters
    ? Array.isArray(inner) && inner.every(isComparison)
    : isComparison(inner);
}
