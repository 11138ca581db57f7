import type { ObjectLiteral } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import type { BaseQuery } from '../../adapters/typeorm/reading/base-query';
import type { UrlKey } from '../../adapters/typeorm/reading/find-one';
import { keyKindOf } from '../../adapters/typeorm/schema/key-parser';
import { parameterValue } from '../../adapters/typeorm/sql/conditions';
import { keyCondition } from '../../adapters/typeorm/sql/primary-key';
import type { Builder, Column, RawRow } from '../../adapters/typeorm/types';
import { isCompilable, repeatsRows } from './compilable';
import { hydratorFor } from './hydrator';
import { Statement } from './statement';

/** The rows to look in, and the column that the URL names one by. */
export interface Lookup {
  readonly query: BaseQuery;
  readonly key: UrlKey;
}

/** A parent and its child. The child's entity is made when it is asked for, as its lookup would. */
export interface Pair {
  readonly parent: ObjectLiteral | undefined;
  child(): ObjectLiteral | undefined;
}

/** Gives `undefined` unless exactly one pair has these keys. It is not for use in a transaction. */
export type PairFinder = (parentText: string, childText: string) => Promise<Pair | undefined>;

/**
 * Compiles a lookup and another within it into one statement. Returns `undefined` if that might
 * find other rows than the two would, or has no round trip to save.
 */
export function compilePair(parent: Lookup, child: Lookup): PairFinder | undefined {
  const { database } = parent.query;
  const { dataSource } = database;
  if (dataSource.options.type === 'better-sqlite3') return undefined;
  if (dataSource.entityMetadatas.some((each) => each.afterLoadListeners.length > 0)) return;
  const outer = builderOf(parent, 'parentKey');
  const inner = builderOf(child, 'childKey');
  const sql = outer && inner && selectsOf(parent.query, outer, child.query, inner);
  if (!sql) return undefined;

  const both = (dataSource.createQueryBuilder() as Builder).select('*');
  both.from(`(${sql[0]})`, 'parent').addFrom(`(${sql[1]})`, 'child').limit(2);
  const statement = new Statement(dataSource, both, ['parentKey', 'childKey']);
  const makeParent = hydratorFor(outer, dataSource.driver, false);
  const makeChild = hydratorFor(inner, dataSource.driver, false);

  return async (parentText, childText) => {
    // A subscriber hears of each query, so it could act between the two.
    if (dataSource.subscribers.length > 0) return undefined;
    const [parentKey, childKey] = [valueOf(parent.key, parentText), valueOf(child.key, childText)];
    if (parentKey === undefined || childKey === undefined) return undefined;
    const runner = dataSource.createQueryRunner(dataSource.defaultReplicationModeForReads());
    let rows: RawRow[] = [];
    try {
      rows = await statement.run(runner, { parentKey, childKey });
    } catch (error) {
      // If the database has refused the statement, the lookup that is at fault meets that again.
      if (!(error as { driverError?: unknown }).driverError) throw error;
    } finally {
      await runner.release();
    }
    if (rows.length !== 1) return undefined;
    return { parent: makeParent(rows)[0], child: () => makeChild(rows)[0] };
  };
}

function valueOf({ column, parse }: UrlKey, text: string): unknown {
  const value = parse(text);
  return value === undefined ? undefined : parameterValue(column, value);
}

/** The lookup's query, if it gives one row for each entity and has no values of its own. */
function builderOf({ query, key }: Lookup, parameter: string): Builder | undefined {
  const { database } = query;
  const builder = query.start(database.dataSource.manager);
  builder.andWhere(keyCondition(database, builder.alias, key.column, parameter));
  const isPlain =
    !key.column.transformer &&
    isCompilable(database, builder) &&
    !builder.expressionMap.joinAttributes.some(repeatsRows) &&
    Object.keys(builder.getParameters()).length === 0;
  return isPlain ? builder.setOption('disable-global-order') : undefined;
}

/** The SQL of both lookups. In the child's, a subquery takes the place of the parent's key. */
function selectsOf(
  parent: BaseQuery,
  outer: Builder,
  child: BaseQuery,
  inner: Builder,
): [string, string] | undefined {
  const [source, ...others] = child.parent?.sources ?? [];
  if (parent.parent || !source || others.length > 0) return undefined;
  if (!parent.entity.columns.includes(source) || !loadsAsStored(parent.database, source)) return;
  const [first, second] = [outer.getQuery(), inner.getQuery()];
  const names = `${first} ${second}`.toLowerCase().match(/ as ["`][^"`]+/g) ?? [];
  if (new Set(names).size < names.length) return undefined;
  // If several parents match, the statement gives no row or several, whichever this one is.
  const key = outer.clone().select(`${outer.alias}.${source.propertyPath}`, 'id').limit(1);
  return [first, second.replace(`:${child.parent?.parameters[0]}`, () => `(${key.getQuery()})`)];
}

/** Whether the column compares in SQL just as the property that is loaded from it would. */
function loadsAsStored(database: Database, column: Column): boolean {
  const { target } = column.entityMetadata;
  const hasAccessor = typeof target === 'function' && column.propertyName in target.prototype;
  return (
    ['integer', 'uuid'].includes(keyKindOf(column, database) ?? '') &&
    column.isSelect &&
    !(column.transformer || column.relationMetadata || column.embeddedMetadata || hasAccessor)
  );
}
