import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Column, Relation } from '../../adapters/typeorm/database';
import { shapeOf } from '../../adapters/typeorm/schema/column-type';
import { rowLabel } from '../../adapters/typeorm/schema/row-label';
import { EMPTY, shownValue, valueText } from '../../display/value-text';
import { inWords } from '../../language/words';
import type { AppServices } from '../../routing/plan/app-services';

/** A column or relation, as a built-in page shows it. */
export interface ShownProperty {
  readonly label: string;
  /** Whether it is short enough for a table. */
  readonly isBrief: boolean;
  /** Returns `undefined` if the row was loaded without the property. */
  text(row: ObjectLiteral): string | undefined;
}

/** The properties that a page may show. A column with `select: false` is never one of them. */
export function shownProperties(app: AppServices, entity: EntityMetadata): ShownProperty[] {
  const columns = entity.columns.filter(
    (each) => each.isSelect && !each.isVirtual && !each.relationMetadata && !isBookkeeping(each),
  );
  return [
    ...columns.flatMap((column) => columnProperty(app, column) ?? []),
    ...entity.relations.filter(isShowable).map(relationProperty),
  ];
}

/** A relation is left out if its foreign key is hidden, or if reading it would run a query. */
export function isShowable({ isLazy, joinColumns }: Relation): boolean {
  return !isLazy && joinColumns.every(({ isSelect }) => isSelect);
}

function isBookkeeping(column: Column): boolean {
  return column.isVersion || column.isDeleteDate || (column.isPrimary && column.isGenerated);
}

function columnProperty(app: AppServices, column: Column): ShownProperty | undefined {
  const shape = shapeOf(column, app.database);
  if (shape?.kind === 'binary') return undefined;
  return {
    label: inWords(column.propertyPath),
    isBrief: shape !== undefined && shape.kind !== 'json' && !('isLong' in shape && shape.isLong),
    text(row) {
      const value = shownValue(column, row);
      if (value === undefined) return undefined;
      const shown = valueText(value, app.timeZone, shape?.kind);
      return shown === EMPTY ? '' : shown.text;
    },
  };
}

function relationProperty(relation: Relation): ShownProperty {
  return {
    label: inWords(relation.propertyPath),
    isBrief: relation.isManyToOne || relation.isOneToOne,
    text(row) {
      const value = relation.getEntityValue(row) as ObjectLiteral | null | undefined;
      if (value === undefined) return undefined;
      const others: ObjectLiteral[] = [value ?? []].flat();
      return others.map((other) => rowLabel(relation.inverseEntityMetadata, other)).join(', ');
    },
  };
}
