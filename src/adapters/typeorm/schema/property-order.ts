import type { EntityMetadata } from 'typeorm';
import { type Class, mro, prototypeOf } from '../../../inheritance/class';
import { attempt } from '../../../language/attempt';
import { cached } from '../../../language/cached';
import type { Embedded } from './declarations';

// TypeORM keeps columns, relations and embedded entities in three lists, and forgets how they
// were mixed in the class.

const known = new WeakMap<EntityMetadata, readonly string[]>();

/** Sorts columns and relations into the order in which the entity declares them. */
export function inDeclaredOrder<T>(
  entity: EntityMetadata,
  items: readonly T[],
  pathOf: (item: T) => string,
): T[] {
  const order = cached(known, entity, () => pathsIn(entity, undefined));
  return items.toSorted((a, b) => order.indexOf(pathOf(a)) - order.indexOf(pathOf(b)));
}

function pathsIn(entity: EntityMetadata, embedded: Embedded | undefined): string[] {
  const { columns, relations, embeddeds } = embedded ?? entity;
  const own = [...columns.filter((each) => !each.isVirtual), ...relations].filter(
    (each) => each.embeddedMetadata === embedded,
  );
  const members = [...own, ...embeddeds];
  const names = members.map(({ propertyName }) => propertyName);
  const isMixed = relations.length + embeddeds.length > 0;
  const targets = embedded
    ? [embedded.type]
    : [entity, ...entity.childEntityMetadatas].map((each) => each.target);
  const order = (isMixed && declaredNames(targets, names)) || names;
  return members
    .sort((a, b) => order.indexOf(a.propertyName) - order.indexOf(b.propertyName))
    .flatMap((member) => {
      if ('embeddeds' in member) return pathsIn(entity, member);
      // A relation stands where its key does, if that comes first.
      const relation = 'joinColumns' in member ? undefined : member.relationMetadata;
      return [member.propertyPath, ...(relation ? [relation.propertyPath] : [])];
    });
}

/** The classes' properties in the order of their source, if a trace of all `wanted` ones is left. */
function declaredNames(
  targets: readonly unknown[],
  wanted: readonly string[],
): string[] | undefined {
  const classes = targets.filter((each): each is Class => typeof each === 'function');
  for (const namesIn of [fieldNames, decoratedNames]) {
    const names = classes.flatMap(namesIn);
    if (wanted.every((name) => names.includes(name))) return names;
  }
  return undefined;
}

/** With `useDefineForClassFields`, an instance has every property, in order. */
function fieldNames(target: Class): string[] {
  return attempt(() => Object.keys(Reflect.construct(target, []) as object)) ?? [];
}

/**
 * With `emitDecoratorMetadata`, reflect-metadata has a map of each class's decorated properties,
 * in order. It has no function that lists them, so this notes the map that it looks a name up in.
 */
function decoratedNames(target: Class): string[] {
  const marker = Symbol();
  const names: unknown[] = [];
  const get = Reflect.get(Map.prototype, 'get') as (key: unknown) => unknown;
  // If `Map.prototype` is frozen, this returns false and no names are found.
  Reflect.set(Map.prototype, 'get', function (this: Map<unknown, unknown>, key: unknown) {
    if (key === marker) names.push(...this.keys());
    return get.call(this, key);
  });
  try {
    for (const each of mro(target).reverse()) Reflect.getOwnMetadataKeys(prototypeOf(each), marker);
  } finally {
    Reflect.set(Map.prototype, 'get', get);
  }
  return names.filter((name) => typeof name === 'string');
}
