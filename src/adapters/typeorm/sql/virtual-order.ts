import type { Builder } from '../types';
import { columnText } from './fragments';

/**
 * TypeORM orders by a `@VirtualColumn` as if the table had it. This selects the column's query
 * under a name, and orders by the name, which also works with `take()`. The name says which column
 * it stands for, so that a second call restores a selection that `select()` has since dropped.
 */
export function resolveVirtualOrder(builder: Builder): Builder {
  const { expressionMap } = builder;
  expressionMap.aliases.forEach((alias, aliasIndex) => {
    if (!alias.hasMetadata) return;
    alias.metadata.columns.forEach((column, columnIndex) => {
      if (!column.isVirtualProperty) return;
      const path = `${alias.name}.${column.propertyPath}`;
      const name = `heirloom_sort${aliasIndex}_${columnIndex}`;
      const terms = Object.entries(expressionMap.allOrderBys);
      if (!terms.some(([key]) => key === path || key === name)) return;
      expressionMap.orderBys = Object.fromEntries(
        terms.map(([key, way]) => [key === path ? name : key, way]),
      );
      if (expressionMap.selects.some(({ aliasName }) => aliasName === name)) return;
      builder.addSelect(columnText(builder, alias.name, column), name);
    });
  });
  return builder;
}
