import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { choicesOf } from '../../adapters/typeorm/schema/column-choices';
import { shapeOf } from '../../adapters/typeorm/schema/column-type';
import { labelOf, namesOf } from '../../adapters/typeorm/schema/description';
import { fileOptionsOf } from '../../adapters/typeorm/schema/file-columns';
import { holdsSecret } from '../../adapters/typeorm/schema/naming';
import { inDeclaredOrder } from '../../adapters/typeorm/schema/property-order';
import { namingColumn, rowLabel } from '../../adapters/typeorm/schema/row-label';
import type { Column, Relation } from '../../adapters/typeorm/types';
import type { RequestView } from '../../decorators/request-view';
import { EMPTY, propertyText, shownValue } from '../../display/value-text';
import { attempt } from '../../language/attempt';
import { capitalised } from '../../language/words';
import type { AppServices } from '../../routing/plan/plan';
import { stylesheetUrl } from '../../routing/rendering/built-in-styles';
import { fileText, publicFile, type ShownFile } from '../../routing/rendering/file-links';
import { linksText } from './shown-links';

/** How many columns a list shows after the row's label. */
const MOST_COLUMNS = 4;

/** What a view set's templates know as `viewSet`: the words and links that suit any entity. */
export interface ViewSetPages {
  /** `blog post`. */
  readonly noun: string;
  /** `Blog posts`. */
  readonly title: string;
  label(row: ObjectLiteral): string;
  /** The column that puts rows in the order of their labels. */
  readonly labelPath: string | undefined;
  /** `undefined` if the action is left out, or no URL leads to this row. */
  url(action: string, row?: ObjectLiteral): string | undefined;
  /** The URL of the built-in pages' styles, if the response has a Content-Security-Policy. */
  stylesheetUrl(): string | undefined;
  /** The properties to tabulate for these rows. */
  columns(rows: readonly ObjectLiteral[]): ShownProperty[];
  /** The properties that this row has. */
  properties(row: ObjectLiteral): ShownProperty[];
  /** The property's file, if it is a public one. These pages may be open to anyone. */
  file(property: ShownProperty, row: ObjectLiteral): ShownFile | undefined;
}

export function viewSetPages(
  app: AppServices,
  entity: EntityMetadata,
  actions: ReadonlySet<string>,
): (view: RequestView) => ViewSetPages {
  let known: ShownProperty[] | undefined;
  // Computed on first use, because most apps have their own templates and never need it.
  const shown = (): ShownProperty[] => (known ??= shownProperties(app, entity));
  const label = (row: ObjectLiteral): string => rowLabel(entity, row);
  const common: Omit<ViewSetPages, 'url' | 'file' | 'stylesheetUrl'> = {
    noun: namesOf(entity).name,
    title: capitalised(namesOf(entity).pluralName),
    label,
    labelPath: namingColumn(entity)?.propertyPath,
    columns: (rows) =>
      shown()
        .filter((each) => each.isBrief && rows.some((row) => each.text(row) !== undefined))
        .filter((each) => rows.some((row) => each.text(row) !== label(row)))
        .slice(0, MOST_COLUMNS),
    properties: (row) => shown().filter((each) => each.text(row) !== undefined),
  };
  return (view) => ({
    ...common,
    stylesheetUrl: () => stylesheetUrl(app.templates, view.ctx, 'view-set.css'),
    file: (property, row) => publicFile(view, property.fileKey?.(row)),
    // `url()` throws for a row whose key is empty or "new". That must not break the whole list.
    url: (action, row) =>
      actions.has(action)
        ? attempt(() => view.url(`.${action}`, row && { object: row }))
        : undefined,
  });
}

/** A column or relation, as a built-in page shows it. */
export interface ShownProperty {
  readonly path: string;
  readonly label: string;
  /** Whether it is short enough for a table. */
  readonly isBrief: boolean;
  /** Returns `undefined` if the row was loaded without the property. */
  text(row: ObjectLiteral): string | undefined;
  /** Only a file column has it. */
  readonly fileKey?: (row: ObjectLiteral) => unknown;
}

/** The properties that a page may show. A column with `select: false` is never one of them. */
function shownProperties(app: AppServices, entity: EntityMetadata): ShownProperty[] {
  const columns = entity.columns.filter(
    (each) => each.isSelect && !each.isVirtual && !each.relationMetadata && !isBookkeeping(each),
  );
  const members = [...columns, ...entity.relations.filter(isShowable)];
  return inDeclaredOrder(entity, members, (each) => each.propertyPath).flatMap((each) =>
    'joinColumns' in each ? relationProperty(each) : (columnProperty(app, each) ?? []),
  );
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
  const isFile = fileOptionsOf(column) !== undefined;
  const property = { kind: shape?.kind ?? 'other', choices: choicesOf(column, shape) } as const;
  return {
    path: column.propertyPath,
    label: labelOf(column),
    isBrief:
      shape !== undefined &&
      shape.kind !== 'other' &&
      shape.kind !== 'json' &&
      !(shape.kind === 'text' && (shape.isLong || holdsSecret(column))),
    fileKey: isFile ? (row) => shownValue(column, row) : undefined,
    text(row) {
      const value = shownValue(column, row);
      if (value === undefined) return undefined;
      if (isFile && value) return fileText(value as string);
      const shown = propertyText(property, value, app.timeZone);
      return shown === EMPTY ? '' : shown.text;
    },
  };
}

function relationProperty(relation: Relation): ShownProperty {
  return {
    path: relation.propertyPath,
    label: labelOf(relation),
    isBrief: relation.isManyToOne || relation.isOneToOne,
    text: (row) => linksText(relation, row),
  };
}
