import { isBounded } from './derived-selects';
import type { Builder } from '../types';

/** Whether a query has nothing that could leave out a row of its entity, soft deletion apart. */
export function isUnconditional(builder: Builder): boolean {
  const { wheres, havings, joinAttributes, extraAppendedAndWhereCondition, aliases } =
    builder.expressionMap;
  return (
    wheres.length + havings.length === 0 &&
    !extraAppendedAndWhereCondition &&
    !isBounded(builder) &&
    aliases.filter(({ type }) => type === 'from').length === 1 &&
    joinAttributes.every(({ direction }) => direction === 'LEFT')
  );
}
