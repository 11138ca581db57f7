import type { EntityMetadata } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import type { Builder } from '../../adapters/typeorm/types';

type Join = Builder['expressionMap']['joinAttributes'][number];

/**
 * Whether TypeORM would answer `builder` with the same one statement every time, and make whole
 * entities of its rows and nothing else.
 */
export function isCompilable(database: Database, builder: Builder): boolean {
  const query = builder.expressionMap;
  const { cache } = database.dataSource.options;
  const selected = query.selects.map(({ selection }) =>
    query.aliases.find(({ name }) => name === selection),
  );
  return (
    database.dialect.canCompile &&
    !(typeof cache === 'object' && cache.alwaysEnabled) &&
    !query.cache &&
    !query.lockMode &&
    !query.useTransaction &&
    !query.selectDistinct &&
    query.callListeners &&
    query.relationLoadStrategy === 'join' &&
    [query.limit, query.offset, query.skip, query.take].every((bound) => bound === undefined) &&
    [
      query.options,
      query.groupBys,
      query.havings,
      query.selectDistinctOn,
      query.commonTableExpressions,
      query.relationIdAttributes,
      (query as { relationCountAttributes?: unknown[] }).relationCountAttributes ?? [],
    ].every((list) => list.length === 0) &&
    query.aliases.filter(({ type }) => type === 'from').length === 1 &&
    query.joinAttributes.every((join) => join.relation && !join.mapToProperty) &&
    selected.includes(query.mainAlias) &&
    selected.every((alias) => alias?.hasMetadata && !alias.subQuery && isPlain(alias.metadata))
  );
}

/** Whether a join can give a row of the main table more than once. */
export function repeatsRows({ relation }: Join): boolean {
  if (!relation?.isWithJoinColumn) return true;
  return !relation.inverseEntityMetadata.primaryColumns.every((key) =>
    relation.joinColumns.some(({ referencedColumn }) => referencedColumn === key),
  );
}

function isPlain(entity: EntityMetadata): boolean {
  const { relationCounts = [] } = entity as { relationCounts?: unknown[] };
  return (
    entity.tableType !== 'view' &&
    entity.relationIds.length === 0 &&
    relationCounts.length === 0 &&
    entity.primaryColumns.length > 0 &&
    entity.primaryColumns.every((column) => column.isSelect && !column.isVirtual) &&
    // A @VirtualColumn's SQL comes from a function, which may give other SQL each time.
    !entity.columns.some((column) => column.isSelect && column.isVirtualProperty)
  );
}
