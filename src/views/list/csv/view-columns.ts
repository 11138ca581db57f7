import type { ObjectLiteral } from 'typeorm';
import type { EntityProperty, EntityTable } from '../../../adapters/typeorm/reading/entity-table';
import { reach } from '../../../adapters/typeorm/schema/property-path';
import { rowLabel } from '../../../adapters/typeorm/schema/row-label';
import { COMPUTED, exportedText } from '../../../display/exported-text';
import { EMPTY, shownValue, type ValueText } from '../../../display/value-text';
import { fileText } from '../../../routing/rendering/file-links';
import type { CsvColumn } from './send-csv';

/** A column whose values are computed from each row, one row at a time. */
export function computedColumn(
  label: string,
  valueOf: (row: ObjectLiteral) => unknown,
  timeZone: string,
): CsvColumn {
  return {
    label,
    async cells(rows) {
      const cells = [];
      for (const row of rows) cells.push(exportedText(COMPUTED, await valueOf(row), timeZone));
      return cells;
    },
  };
}

/** The relations that rows have to come with for `propertyColumn()`. */
export function relationsFor({ path, through, related }: EntityProperty): string[] {
  if (related) return [path, ...related.labelling.relations.map((each) => `${path}.${each}`)];
  return through.length > 0 ? [through.map((step) => step.path).join('.')] : [];
}

/** A column of a list view's export. Several values are joined with commas. */
export function propertyColumn(
  table: EntityTable,
  property: EntityProperty,
  timeZone: string,
): CsvColumn {
  const { label, through, related } = property;
  const { column } = reach(table.metadata, property.path);

  function textOf(row: ObjectLiteral): ValueText {
    if (related) return { kind: 'text', text: rowLabel(related.metadata, row) };
    const value = column && shownValue(column, row);
    const isFile = property.description.file && typeof value === 'string' && value !== '';
    return exportedText(property, isFile ? fileText(value) : value, timeZone);
  }

  function cellOf(row: ObjectLiteral): ValueText {
    const reached = (related ? [...through, property] : through).reduce(relatedRows, [row]);
    const cells = reached.map(textOf).filter((cell) => cell !== EMPTY);
    if (cells.length < 2) return cells[0] ?? EMPTY;
    const texts = cells.map(({ text }) => text).sort((a, b) => a.localeCompare(b, 'en'));
    return { kind: 'text', text: texts.join(', ') };
  }
  return { label, cells: (rows) => Promise.resolve(rows.map(cellOf)) };
}

/** `RowQuery.load()` brings soft-deleted rows too, which a list view's page would not show. */
function relatedRows(rows: ObjectLiteral[], step: EntityProperty): ObjectLiteral[] {
  const deleted = step.related?.metadata.deleteDateColumn;
  const all = rows.flatMap((row) => step.read(row) ?? []) as ObjectLiteral[];
  return all.filter((row) => !deleted?.getEntityValue(row));
}
