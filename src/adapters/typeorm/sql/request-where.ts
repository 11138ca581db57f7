import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { isObject } from '../../../diagnostics/check-options';
import { isThenable } from '../../../language/awaitable';

/** What is used of TypeORM's `FindOperator`. */
interface Operator {
  readonly _type: string;
  readonly _value: unknown;
  readonly useParameter: boolean;
  readonly multipleParameters: boolean;
}

/** Checks what a `where` function has returned. TypeORM would skip some conditions silently. */
export function requestWhere(
  entity: EntityMetadata,
  given: unknown,
): { where?: ObjectLiteral; matchesNothing?: true } {
  const where = given ? satisfiable(entity, given, '') : undefined;
  return where ? { where } : { matchesNothing: true };
}

export function isOperator(value: unknown): value is Operator {
  return isObject(value) && '@instanceof' in value;
}

/** Where the conditions under a key are looked up, unless the key is a column's. */
export function below(entity: EntityMetadata, path: string): [EntityMetadata, string] | undefined {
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
