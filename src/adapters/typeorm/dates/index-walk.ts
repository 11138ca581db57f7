import type { Dialect } from '../dialects/dialect';
import { isGrouped, withoutLoading } from '../sql/derived-selects';
import type { Builder, Column } from '../types';

/** Shorter than any year, month or day, even one in which the clocks change. */
const SLICE_HOURS = { year: 360 * 24, month: 26 * 24, day: 10 } as const;

export interface Walk {
  readonly dialect: Dialect;
  readonly column: Column;
  readonly holdsInstants: boolean;
  readonly period: keyof typeof SLICE_HOURS;
  /** The greatest value that counts. */
  readonly upTo: unknown;
}

/**
 * Returns a query for the `earliest` and `latest` value in each slice of time that has a row. It
 * seeks in the column's index twice per slice, so its cost does not depend on the number of rows.
 * Returns `undefined` if a seek might turn into a scan.
 */
export function seekSlices(builder: Builder, walk: Walk): Builder | undefined {
  const { dialect, column, holdsInstants, period, upTo } = walk;
  if (!dialect.indexWalk || isGrouped(builder)) return undefined;
  const value = `${builder.alias}.${column.propertyPath}`;
  const rows = withoutLoading(builder).distinct(false).select(value, 'heirloom_value');
  if (!hasOneWayIn(rows, column)) return undefined;

  const seek = (way: 'ASC' | 'DESC', ...conditions: string[]): string => {
    const query = rows.clone().orderBy(value, way).limit(1);
    for (const condition of conditions) query.andWhere(`${value} ${condition}`);
    return `(${query.getQuery()})`;
  };
  const end = dialect.indexWalk.addHours('heirloom_at', SLICE_HOURS[period], holdsInstants);
  const limit = upTo === undefined ? 'IS NOT NULL' : '<= :heirloom_last';
  // One upper bound only: given two, SQLite may walk the index from the wrong one.
  const top = upTo === undefined ? end : `${dialect.indexWalk.least}(${end}, :heirloom_top)`;

  const slices = `(WITH RECURSIVE heirloom_walk(heirloom_at) AS (
    SELECT ${seek('ASC', limit)}
    UNION SELECT ${seek('ASC', `> ${end}`, limit)} FROM heirloom_walk WHERE heirloom_at IS NOT NULL
  ) SELECT heirloom_at AS earliest, ${seek('DESC', `<= ${top}`)} AS latest
  FROM heirloom_walk WHERE heirloom_at IS NOT NULL)`;
  return rows
    .createQueryBuilder()
    .from(slices, 'heirloom_slices')
    .setParameters({ ...rows.getParameters(), heirloom_last: upTo, heirloom_top: upTo });
}

/** Whether `column` leads an index, and nothing in `rows` could draw the database to another. */
function hasOneWayIn(rows: Builder, column: Column): boolean {
  const { mainAlias, aliases } = rows.expressionMap;
  if (!mainAlias?.hasMetadata || aliases.length > 1) return false;
  const { indices, uniques, primaryColumns } = mainAlias.metadata;
  const leaders = [...indices, ...uniques].map(({ columns }) => columns[0]);
  const sql = rows.getQuery();
  const isRival = (each: Column | undefined): boolean =>
    each !== undefined && each !== column && sql.includes(`.${rows.escape(each.databaseName)}`);
  return (
    indices.some(({ columns, where }) => columns[0] === column && !where) &&
    ![...leaders, primaryColumns[0]].some(isRival)
  );
}
