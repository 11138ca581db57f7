import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { cached } from '../../../language/cached';
import { type Effect, effectOf, keysTo } from '../schema/foreign-keys';
import { columnText, whereHolds } from '../sql/fragments';
import type { Builder, Column } from '../types';
import { builderSource } from '../reading/find-many';
import { Cascade, referring } from './cascade';
import { KeyList } from './key-list';

/** Rows of one entity that a deletion reaches. Soft-deleted ones are among them. */
export interface Dependents<Table> {
  readonly table: Table;
  /** Whether they are deleted too, lose their link to a deleted row, or prevent the deletion. */
  readonly effect: 'deleted' | 'unlinked' | 'blocking';
  readonly rows: readonly ObjectLiteral[];
}

/** The same rows, counted but not loaded. */
export interface Reached {
  readonly entity: EntityMetadata;
  readonly effect: Effect;
  readonly count: number;
  /** Queries that have each row once between them, and `size` or a few thousand rows each. */
  parts(size?: number): AsyncIterable<Builder>;
}

/** As many keys as fit a heap of 256 MB with ease. */
export const MOST_REMEMBERED = 1_500_000;

/** Follows the database's foreign keys from `first`, as a DELETE would. May throw `CascadeTooLarge`. */
export async function reachedFrom(first: KeyList, room = MOST_REMEMBERED): Promise<Reached[]> {
  const cascade = new Cascade(first, room);
  await cascade.follow();
  const listed = (list: KeyList, effect: Effect): Reached => {
    return { entity: list.entity, effect, count: list.count, parts: (size) => list.parts(size) };
  };
  const found = cascade.levels.slice(1).map((level) => listed(level, 'deleted'));
  // A row that is in the way may turn out to be deleted, so this comes after the whole cascade.
  for (const level of cascade.levels) {
    for (const key of keysTo(level.entity)) {
      const effect = effectOf(key);
      if (!cascade.needsList(key)) {
        found.push(
          await counted(key.entityMetadata, effect, (size) => referring(level, key, size)),
        );
      } else if (effect !== 'deleted') {
        found.push(listed(await cascade.list(level, key), effect));
      }
    }
  }

  const groups = new Map<string, Reached[]>();
  for (const each of found.filter(({ count }) => count > 0)) {
    for (const kind of await byClass(each)) {
      const name = `${kind.effect} ${kind.entity.name}`;
      if (kind.count > 0) cached(groups, name, () => []).push(kind);
    }
  }
  return [...groups.values()].map((all) => ({
    ...(all[0] as Reached),
    count: all.reduce((sum, { count }) => sum + count, 0),
    async *parts(size) {
      for (const each of all) yield* each.parts(size);
    },
  }));
}

/** As `reachedFrom()`, with every row loaded. */
export async function dependentsOf(
  manager: EntityManager,
  start: EntityMetadata,
  rows: readonly ObjectLiteral[],
): Promise<Dependents<EntityMetadata>[]> {
  const all: Dependents<EntityMetadata>[] = [];
  for (const each of await reachedFrom(await KeyList.ofRows(manager, start, rows), Infinity)) {
    const batches: ObjectLiteral[][] = [];
    for await (const part of each.parts()) batches.push(await part.getMany());
    all.push({ table: each.entity, effect: each.effect, rows: batches.flat() });
  }
  return all;
}

async function counted(
  entity: EntityMetadata,
  effect: Effect,
  parts: Reached['parts'],
): Promise<Reached> {
  let count = 0;
  for await (const part of parts()) count += await builderSource(part).count();
  return { entity, effect, count, parts };
}

/** Splits the rows of a table that several classes share. Unknown kinds go with the parent. */
async function byClass(all: Reached): Promise<Reached[]> {
  const { entity, effect } = all;
  const { discriminatorColumn: column, childEntityMetadatas: children } = entity;
  if (!column || children.length === 0) return [all];
  const split: Reached[] = [];
  for (const kind of [entity, ...children]) {
    const kinds = (kind === entity ? children : [kind]).map((each) => each.discriminatorValue);
    async function* parts(size?: number): AsyncGenerator<Builder> {
      for await (const part of all.parts(size)) {
        const own = columnText(part, part.alias, column as Column);
        const test = kind === entity ? `IS NULL OR ${own} NOT IN` : 'IN';
        yield part.andWhere(`(${own} ${test} (:...kinds))`, { kinds });
      }
    }
    split.push(await counted(kind, effect, parts));
  }
  return split;
}

/** The entities whose rows keep `row` from being deleted. */
export async function referrersOf(
  manager: EntityManager,
  entity: EntityMetadata,
  row: ObjectLiteral,
): Promise<EntityMetadata[]> {
  const found = new Set<EntityMetadata>();
  for (const key of keysTo(entity)) {
    const { entityMetadata, columns, referencedColumns } = key;
    if (effectOf(key) !== 'blocking') continue;
    const builder = manager
      .createQueryBuilder<ObjectLiteral>(entityMetadata.target, 'referrer')
      .withDeleted();
    referencedColumns.forEach((referenced, n) => {
      whereHolds(builder, columns[n] as Column, referenced.getEntityValue(row), referenced);
    });
    if (await builder.getExists()) found.add(entityMetadata);
  }
  return [...found];
}
