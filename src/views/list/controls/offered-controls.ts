import { type EntityProperty, EntityTable } from '../../../adapters/typeorm/reading/entity-table';
import { hasGetter } from '../../../adapters/typeorm/schema/getters';
import { Misdeclared } from '../../../diagnostics/mistakes';
import { inWords } from '../../../language/words';
import type { Preparation } from '../../../routing/plan/route-builder';
import { listModel, requireModel } from '../../model/resolved-model';
import type { CsvExport } from '../csv/send-csv';
import { computedColumn, propertyColumn, relationsFor } from '../csv/view-columns';
import type { Listing, OrderedBy } from './list-selection';
import { type PropertyCheck, unfilterable, unsearchable, unsortable } from './usable-properties';

/** The `search`, `filters`, `sortable` and `csv` of a `@Model`, checked against its entity. */
export interface OfferedControls extends Pick<
  Listing,
  'search' | 'filters' | 'sortable' | 'order' | 'pageParameter'
> {
  readonly csv: Omit<CsvExport, 'selection'> | undefined;
}

const OPTIONS = ['search', 'filters', 'sortable', 'csv'] as const;

/** `undefined` for a list that has none of those options. */
export const offeredControls: Preparation<OfferedControls | undefined> = (route) => {
  const { app, endpoint, mistakes } = route;
  const declared = route.use(listModel);
  const { options } = declared;
  const model = OPTIONS.some((name) => options[name]?.length) && requireModel(declared);
  if (!model) return undefined;
  const table = EntityTable.of(app.database.dataSource, model.entity.target);

  const resolve = (
    option: (typeof OPTIONS)[number],
    check?: PropertyCheck,
    paths = options[option] ?? [],
  ): EntityProperty[] =>
    paths.flatMap((path) => {
      const subject = `The option "${option}" of ${endpoint.controller.name}`;
      const property = mistakes.attempt(subject, model.site, () => {
        const found = usable(table, path, check);
        if (option === 'filters') found.related?.checkKeys();
        return found;
      });
      return property ?? [];
    });

  const exported = (options.csv ?? []).flatMap((path) => {
    if (hasGetter(table.metadata, path)) {
      return { column: computedColumn(inWords(path), (row) => row[path], app.timeZone), needs: [] };
    }
    return resolve('csv', undefined, [path]).map((property) => ({
      column: propertyColumn(table, property, app.timeZone),
      needs: relationsFor(property),
    }));
  });

  return {
    search: resolve('search', unsearchable),
    filters: options.filters?.length ? resolve('filters', unfilterable) : undefined,
    sortable: options.sortable?.length ? resolve('sortable', unsortable) : undefined,
    order: model.order.map(({ relations, property, direction, nulls }): OrderedBy => {
      const path = [...relations.map(({ propertyPath }) => propertyPath), property].join('.');
      return [table.property(path), direction, nulls];
    }),
    pageParameter: options.pageKwarg ?? 'page',
    csv: exported[0] && {
      name: table.pluralName,
      columns: exported.map(({ column }) => column),
      relations: exported.flatMap(({ needs }) => needs),
    },
  };
};

function usable(table: EntityTable, path: string, check?: PropertyCheck): EntityProperty {
  const property = table.property(path);
  if (property.isHidden) {
    throw new Misdeclared(
      'hidden-column',
      `names "${path}", which has select: false.`,
      'Leave it out: a list never shows, searches or sorts by such a column.',
    );
  }
  const remedy = check?.(property);
  if (!remedy) return property;
  throw new Misdeclared('unusable-column', `names "${path}", which it cannot use.`, remedy);
}
