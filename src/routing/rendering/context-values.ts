import type { TemplateContext } from '../../templates/engine';

/** Puts `values` on top of `context`. `undefined` removes a key. */
export function mergeContext(context: TemplateContext, values: unknown): void {
  if (typeof values !== 'object' || values === null) return;
  for (const key of Object.keys(values)) {
    const value = (values as TemplateContext)[key];
    if (value === undefined) {
      if (key in context) Reflect.deleteProperty(context, key);
    } else if (key !== '__proto__') {
      context[key] = value;
    }
  }
}

/**
 * A copy of values that outlive a request, which the request may change freely. Instances of the
 * user's classes, such as services, cannot be copied and are shared.
 */
export function isolatedCopy(values: object): object {
  return Object.values(values).some((value) => typeof value === 'object' && value !== null)
    ? (copy({ ...values }, new Map()) as object)
    : values;
}

function copy(value: unknown, copies: Map<object, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  const keep = <T>(result: T): T => (copies.set(value, result), result);

  // A subclass of these is one of the user's classes, and a copy would lose its methods.
  const kind: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor;
  if (kind === Date && value instanceof Date) return keep(new Date(value));
  if (kind === Map && value instanceof Map) {
    const map = keep(new Map<unknown, unknown>());
    for (const [key, each] of value) map.set(key, copy(each, copies));
    return map;
  }
  if (kind === Set && value instanceof Set) {
    const set = keep(new Set<unknown>());
    for (const each of value) set.add(copy(each, copies));
    return set;
  }
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  const result = keep(Array.isArray(value) ? value.slice() : { ...value }) as TemplateContext;
  for (const key of Object.keys(result)) result[key] = copy(result[key], copies);
  return result;
}

/** Whether `value` is an object literal, of this realm or another. */
export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
