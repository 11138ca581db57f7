import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Column, Database, Relation } from '../../adapters/typeorm/database';
import { candidatesOf } from '../../adapters/typeorm/reading/choices';
import { shapeOf } from '../../adapters/typeorm/schema/column-type';
import { plainKey } from '../../adapters/typeorm/schema/key-parser';
import { RowKeys } from '../../adapters/typeorm/sql/primary-key';
import { inWords } from '../../forms/fields/field';
import type { AppServices } from '../../routing/plan/app-services';

/** A column or relation, as a built-in page shows it. */
export interface ShownProperty {
  readonly label: string;
  /** Whether it is short enough for a table. */
  readonly isBrief: boolean;
  /** `undefined` if the row was loaded without it. */
  text(row: ObjectLiteral): string | undefined;
}

/** What a page may show of an entity, which is never a column with `select: false`. */
export function shownProperties(app: AppServices, entity: EntityMetadata): ShownProperty[] {
  const columns = entity.columns.filter(
    (each) => each.isSelect && !each.isVirtual && !each.relationMetadata && !isBookkeeping(each),
  );
  const relations = entity.relations.filter(isShowable);
  return [
    ...columns.flatMap((column) => columnProperty(app, column) ?? []),
    ...relations.map((relation) => relationProperty(app.database, relation)),
  ];
}

/** A relation whose key is hidden is hidden too, and reading a lazy one would run a query. */
export function isShowable({ isLazy, joinColumns }: Relation): boolean {
  return !isLazy && joinColumns.every(({ isSelect }) => isSelect);
}

/** Names a row as a form's choices do: by its `toString()`, a name-like column or its key. */
export function rowLabel(database: Database, entity: EntityMetadata, row: ObjectLiteral): string {
  if (entity.primaryColumns.length === 1) return candidatesOf(database, entity.target).labelOf(row);
  return `${entity.name} ${new RowKeys(database, entity).texts(row).join(', ')}`;
}

function isBookkeeping(column: Column): boolean {
  return column.isVersion || column.isDeleteDate || (column.isPrimary && column.isGenerated);
}

function columnProperty(app: AppServices, column: Column): ShownProperty | undefined {
  const shape = shapeOf(column, app.database);
  if (shape?.kind === 'binary') return undefined;
  const instants = new Intl.DateTimeFormat('en-GB', {
    dateStyle: 'medium',
    timeStyle: 'short',
    timeZone: app.timeZone,
  });
  const spell = (value: unknown): string => {
    if (value === null) return '';
    if (shape?.kind === 'json') return JSON.stringify(value);
    if (typeof value === 'boolean') return value ? 'Yes' : 'No';
    if (Array.isArray(value)) return value.map(spell).join(', ');
    if (Object.prototype.toString.call(value) === '[object Date]') {
      return Number.isNaN(Number(value)) ? '' : instants.format(value as Date);
    }
    const text = (value as { toString?(): string }).toString?.() ?? '[object Object]';
    return typeof value === 'object' && text.startsWith('[object ') ? JSON.stringify(value) : text;
  };
  return {
    label: inWords(column.propertyPath),
    isBrief: shape !== undefined && shape.kind !== 'json' && !('isLong' in shape && shape.isLong),
    text(row) {
      const value: unknown = column.getEntityValue(row);
      if (value === undefined) return undefined;
      return spell(column.isPrimary ? plainKey(column, value) : value);
    },
  };
}

function relationProperty(database: Database, relation: Relation): ShownProperty {
  return {
    label: inWords(relation.propertyPath),
    isBrief: relation.isManyToOne || relation.isOneToOne,
    text(row) {
      const value = relation.getEntityValue(row) as ObjectLiteral | null | undefined;
      if (value === undefined) return undefined;
      const others = Array.isArray(value) ? (value as ObjectLiteral[]) : value ? [value] : [];
      return others
        .map((other) => rowLabel(database, relation.inverseEntityMetadata, other))
        .join(', ');
    },
  };
}
