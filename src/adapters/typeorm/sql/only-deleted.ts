import type { Builder } from '../types';
import { sealConditions } from './conditions';
import { columnText } from './fragments';

/** Turns a query to the rows that it would give if they were not soft-deleted. */
export function keepDeleted(builder: Builder): void {
  const column = builder.expressionMap.mainAlias?.metadata.deleteDateColumn;
  const condition = column ? `${columnText(builder, builder.alias, column)} IS NOT NULL` : '1 = 0';
  sealConditions(builder).withDeleted().andWhere(condition);
}
