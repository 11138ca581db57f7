import { withoutLoading } from '../../adapters/typeorm/sql/derived-selects';
import type { Builder } from '../../adapters/typeorm/types';

type Join = Builder['expressionMap']['joinAttributes'][number];

/** Counts the rows of a builder whose joins repeat none, without the joins that cannot drop any. */
export function counting(builder: Builder): Builder {
  const copy = builder.clone();
  const certain = copy.expressionMap.joinAttributes.filter((join) => alwaysMatches(copy, join));
  // As left joins, they are left out unless a condition needs them.
  for (const join of certain) join.direction = 'LEFT';
  const rows = withoutLoading(copy);
  for (const join of rows.expressionMap.joinAttributes) {
    if (certain.some(({ alias }) => alias.name === join.alias.name)) join.direction = 'INNER';
  }
  // SQLite answers COUNT(*) from its b-tree's pages, where COUNT(1) visits each row.
  const query = mayNeedAnyJoin(builder) ? builder.clone().orderBy() : rows;
  return query.select('COUNT(*)', 'cnt').setOption('disable-global-order');
}

/** Whether SQL of the app's own may name a joined table's column without the table's alias. */
function mayNeedAnyJoin(builder: Builder): boolean {
  const { joinAttributes, mainAlias } = builder.expressionMap;
  const own = new Set(mainAlias?.metadata.columns.map(({ databaseName }) => databaseName));
  const sql = builder.clone().orderBy().select('1').setOption('disable-global-order').getQuery();
  const bare = new Set(sql.toLowerCase().match(/(?<![\w.:]|\.["`])\w+(?!\w|["`]?\.)/g));
  return joinAttributes.some(({ metadata }) =>
    metadata?.columns.some(
      ({ databaseName }) => !own.has(databaseName) && bare.has(databaseName.toLowerCase()),
    ),
  );
}

/** Whether a foreign key guarantees that an inner join finds a row for each row of the builder. */
function alwaysMatches({ alias, expressionMap }: Builder, join: Join): boolean {
  const { relation, parentAlias, direction, condition } = join;
  if (direction !== 'INNER' || condition || !relation?.isWithJoinColumn) return false;
  const parent = expressionMap.joinAttributes.find((each) => each.alias.name === parentAlias);
  return (
    (parentAlias === alias || parent?.direction === 'INNER') &&
    relation.foreignKeys.length > 0 &&
    relation.foreignKeys.every(({ deferrable }) => !deferrable) &&
    relation.joinColumns.every(({ isNullable }) => !isNullable) &&
    relation.inverseEntityMetadata.tableType === 'regular'
  );
}
