import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { attempt } from '../../../language/attempt';
import { cached } from '../../../language/cached';
import type { Column } from '../types';
import type { Embedded } from './declarations';
import { hasOwnText } from './naming';
import { isToMany } from './property-path';

/** How far a label may lead, as that of a category does through its parents. */
const MOST_DEPTH = 5;
/** Databases limit the tables of one query to about 60. */
const MOST_RELATIONS = 20;

const known = new WeakMap<EntityMetadata, readonly string[]>();

/**
 * The paths of the relations that an entity's `toString()` reads, such as `book` and `book.author`.
 * They are found once, by calling it on made-up rows that note each relation that is read.
 */
export function labelRelations(entity: EntityMetadata): readonly string[] {
  return cached(known, entity, () => {
    const read = new Set<string>();
    for (const kind of [entity, ...entity.childEntityMetadatas].filter(hasOwnText)) {
      for (const isFull of [true, false]) attempt(() => String(sampleOf(kind, [], isFull, read)));
    }
    // The rows of a parent entity cannot be joined to a relation that only one child has.
    const isJoinable = (path: string): boolean =>
      entity.relations.some(({ propertyPath }) => `${path}.`.startsWith(`${propertyPath}.`));
    return [...read].filter(isJoinable).slice(0, MOST_RELATIONS);
  });
}

/** A row whose columns are all set or all empty, and whose relations add their paths to `read`. */
function sampleOf(
  entity: EntityMetadata,
  above: readonly string[],
  isFull: boolean,
  read: Set<string>,
): { toString(): unknown } {
  const fill = (holder: ObjectLiteral, part: EntityMetadata | Embedded): ObjectLiteral => {
    const embedded = part === entity ? undefined : part;
    const define = (name: string, get: () => unknown): unknown =>
      Reflect.defineProperty(holder, name, { get, set: () => {}, configurable: true });
    for (const column of part.columns.filter((each) => each.embeddedMetadata === embedded)) {
      define(column.propertyName, () => sampleValue(column, isFull));
    }
    for (const relation of part.relations.filter((each) => each.embeddedMetadata === embedded)) {
      let other: object | undefined;
      define(relation.propertyName, () => {
        if (relation.isLazy) return undefined;
        if (above.length >= MOST_DEPTH) return isToMany(relation) ? [] : null;
        const path = [...above, relation.propertyPath];
        read.add(path.join('.'));
        other ??= sampleOf(relation.inverseEntityMetadata, path, isFull, read);
        return isToMany(relation) ? [other] : other;
      });
    }
    for (const each of part.embeddeds)
      define(each.propertyName, () => fill(blank(each.type), each));
    return holder;
  };
  const row = fill(blank(entity.target), entity);
  if (hasOwnText(entity)) followEveryBranch(row);
  return row;
}

function blank(target: unknown): ObjectLiteral {
  return typeof target === 'function' ? (Object.create(target.prototype as object) as object) : {};
}

function sampleValue({ type, isNullable, isArray }: Column, isFull: boolean): unknown {
  if (!isFull && isNullable) return null;
  if (isArray || type === 'simple-array') return [];
  if (type === Date || /^(datetime|timestamp)/.test(String(type))) return new Date(0);
  if (type === Boolean || /^bool/.test(String(type))) return isFull;
  if (type === Number || /^\w*int(eger|\d)?$|^(float|double|real)/.test(String(type)))
    return +isFull;
  return isFull ? '1' : '';
}

/** A sample takes one way through `toString()`, so each `this.a.b` in its source is read as well. */
function followEveryBranch(row: ObjectLiteral): void {
  const own = Reflect.get(row, 'toString') as () => unknown;
  const chains = [...String(own).matchAll(/\bthis((?:\??\.[\p{ID_Continue}$]+)+)/gu)];
  let isFollowed = false;
  function toString(): unknown {
    for (const [, chain = ''] of isFollowed ? [] : chains) {
      isFollowed = true;
      const names = chain.split(/\??\./).slice(1);
      attempt(() =>
        String(names.reduce<unknown>((at, name) => Reflect.get(at as object, name), row)),
      );
    }
    return attempt(() => own.call(row)) ?? '';
  }
  Reflect.defineProperty(row, 'toString', { value: toString });
}
