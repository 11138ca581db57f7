import type { EntityProperty, EntityTable, Startup } from '../../index';
import {
  hasGetter,
  isSortable,
  type OrderedBy,
  orderingOf,
  type PropertyCheck as Check,
  unfilterable,
  unsearchable,
  unsortable,
} from '../../internal';
import { inWords, plural } from '../../language/words';
import * as defaults from './defaults';
import type { ComputedColumn, Options } from './options';
import { type ResolvedSections, resolveSections } from './sections';

/** A list's column. One with neither a property nor a computed value shows the row's label. */
export interface ListColumn {
  readonly label: string;
  readonly property?: EntityProperty;
  readonly computed?: ComputedColumn;
  readonly sort?: EntityProperty;
}

/** A registration's options, checked against the entity and with the defaults filled in. */
export interface ResolvedAdmin {
  readonly table: EntityTable;
  readonly name: string;
  readonly pluralName: string;
  readonly columns: readonly ListColumn[];
  readonly search: readonly EntityProperty[];
  readonly filters: readonly EntityProperty[];
  readonly order: readonly OrderedBy[];
  readonly paginateBy: number;
  readonly rowLimit: number;
  readonly csv: boolean;
  readonly fields: readonly EntityProperty[];
  readonly sections: ResolvedSections;
  /** The relations that every row is read with. */
  readonly relations: readonly string[];
  readonly actions: NonNullable<Options['actions']>;
  /** The controller's actions that `@Actions` has not left out. */
  readonly routes: ReadonlySet<string>;
}

const foreign: Check = ({ through }) => through.length > 0 && "Name one of the entity's own.";
const notRelation: Check = ({ related }) => !related && 'Name a relation.';

/**
 * Looks up the paths in `options`, reports the unusable ones to `start`, and fills in the defaults.
 * An entity that is not registered has no options and no routes, so only `table` is passed for it.
 */
export function resolveAdmin(
  table: EntityTable,
  options: Options = {},
  start?: Startup,
): ResolvedAdmin {
  function resolve(option: string, path: string, check?: Check): EntityProperty[] {
    const where = `The option "${option}" of ${start?.controller.name}`;
    const property = start?.attempt(where, () => table.property(String(path)));
    if (!start || !property) return [];
    const remedy = property.isHidden
      ? 'Leave it out: the admin never shows, searches or sorts by such a column.'
      : check?.(property);
    if (option === 'filters') start.attempt(where, () => property.related?.checkKeys());
    if (!remedy) return [property];
    const code = property.isHidden ? 'hidden-column' : 'unusable-column';
    const why = property.isHidden ? 'which has select: false' : 'which it cannot use';
    start.report({ code, problem: `${where} names "${path}", ${why}.`, remedy });
    return [];
  }

  const { name = table.name, paginateBy = 50 } = options;
  const { pluralName = name === table.name ? table.pluralName : plural(name) } = options;
  const { fields, columns, search, filters = [], orderBy = {}, relations = [] } = options;
  return {
    table,
    name,
    pluralName,
    paginateBy,
    rowLimit: options.rowLimit ?? 100_000,
    csv: options.csv ?? true,
    fields: fields?.flatMap((path) => resolve('fields', path, foreign)) ?? defaults.fields(table),
    columns: columns?.flatMap((column): ListColumn[] => {
      if (typeof column === 'string' && hasGetter(table.metadata, column)) {
        const label = inWords(column);
        return [{ label, computed: { label, value: (row): unknown => row[column] } }];
      }
      if (typeof column === 'string') return resolve('columns', column).map(columnFor);
      const [sort] = column.orderBy ? resolve('columns', column.orderBy, unsortable) : [];
      return [{ label: column.label, computed: column, sort }];
    }) ?? [
      { label: defaults.labelHeading(table, name), sort: table.naming },
      ...defaults.columns(table).map(columnFor),
    ],
    search:
      search?.flatMap((path) => resolve('search', path, unsearchable)) ?? defaults.search(table),
    filters: filters.flatMap((path) => resolve('filters', path, unfilterable)),
    order: Object.entries(orderBy).flatMap(([path, way]) =>
      resolve('orderBy', path, unsortable).map((property): OrderedBy => [
        property,
        ...(orderingOf(way) ?? ['ASC']),
      ]),
    ),
    sections: resolveSections(table, options, start),
    relations: [
      ...defaults.relations(table),
      ...relations.flatMap((path) => resolve('relations', path, notRelation)).map((p) => p.path),
    ],
    actions: options.actions ?? {},
    routes: new Set(start?.routes.map((route) => route.name.replace(/.*\./, ''))),
  };
}

function columnFor(property: EntityProperty): ListColumn {
  const sort = isSortable(property) ? property : undefined;
  return { label: property.label, property, sort };
}
