import { type EntityProperty, EntityTable, type Startup } from '../../index';
import * as defaults from './defaults';
import { checkOptions } from './option-rules';
import type { AdminAction, AdminColumn } from './options';
import type { Registration } from './registration';
import { heading, inWords, plural } from './words';

/** A list's column. One with neither a property nor a computed value shows the row's label. */
export interface ListColumn {
  readonly label: string;
  readonly property?: EntityProperty;
  readonly computed?: AdminColumn;
  readonly sort?: EntityProperty;
}

/** A registration's options, checked against the entity and with the defaults filled in. */
export interface ModelPlan {
  readonly table: EntityTable;
  readonly name: string;
  readonly pluralName: string;
  readonly naming: EntityProperty | undefined;
  readonly columns: readonly ListColumn[];
  readonly search: readonly EntityProperty[];
  readonly filters: readonly EntityProperty[];
  readonly order: readonly (readonly [EntityProperty, 'ASC' | 'DESC'])[];
  readonly paginateBy: number;
  readonly fields: readonly EntityProperty[];
  /** The relations that every row is read with. */
  readonly relations: readonly string[];
  readonly actions: ReadonlyMap<string, AdminAction>;
  readonly deletesInBulk: boolean;
  /** Whether `fields` has all that a new row needs. */
  readonly isAddable: boolean;
  /** The controller's actions that `@Actions` has not left out. */
  readonly routes: ReadonlySet<string>;
}

/** Why an option cannot use a property, and what to do instead. */
type Objection = (property: EntityProperty) => string | false;

const FILTER_KINDS = ['boolean', 'enum', 'date', 'instant', 'to-one', 'to-many'];
const SEARCH_KINDS = ['text', 'integer', 'uuid', 'enum'];

const unsortable: Objection = (property) =>
  !defaults.isSortable(property) && 'Name a column or relation that has one plain value for a row.';
const unsearchable: Objection = ({ kind, path, related }) =>
  related
    ? `Name a column of it, such as "${path}.${related.naming?.path ?? 'name'}".`
    : !SEARCH_KINDS.includes(kind) && 'Name a text, integer, uuid or enum column.';
const unfilterable: Objection = ({ kind, through }) =>
  (!FILTER_KINDS.includes(kind) || (/date|instant/.test(kind) && through.length > 0)) &&
  "Name a boolean or enum column, a relation, or one of the entity's own date columns.";
const foreign: Objection = ({ through }) => through.length > 0 && "Name one of the entity's own.";
const notRelation: Objection = ({ related }) => !related && 'Name a relation.';

/** Reports each mistake in a registration. Gives no plan if the entity itself is one. */
export function compileModel(start: Startup, registration: Registration): ModelPlan | undefined {
  const subject = start.controller.name;
  const table = start.attempt(subject, () => EntityTable.of(start.dataSource, registration.entity));
  const options = checkOptions(start, registration.options);
  if (!table) return undefined;
  start.attempt(subject, () => table.checkKeys());

  function resolve(option: string, path: string, objection?: Objection): EntityProperty[] {
    const where = `The option "${option}" of ${subject}`;
    const property = start.attempt(where, () => table?.property(String(path)));
    if (!property) return [];
    const remedy = property.isHidden
      ? 'Leave it out: the admin never shows, searches or sorts by such a column.'
      : objection?.(property);
    if (option === 'filters') start.attempt(where, () => property.related?.checkKeys());
    if (!remedy) return [property];
    const code = property.isHidden ? 'hidden-column' : 'unusable-column';
    const why = property.isHidden ? 'which has select: false' : 'which it cannot use';
    start.report({ code, problem: `${where} names "${path}", ${why}.`, remedy });
    return [];
  }
  const listed = (
    option: 'search' | 'filters' | 'fields' | 'relations',
    objection: Objection,
  ): EntityProperty[] | undefined =>
    options[option]?.flatMap((path) => resolve(option, path, objection));

  const base = plainPlan(table);
  const name = options.name ?? base.name;
  const fields = listed('fields', foreign) ?? base.fields;
  const actions = Object.entries(options.actions ?? {});
  const columns = options.columns?.flatMap((column): ListColumn[] => {
    if (typeof column === 'string') return resolve('columns', column).map(columnFor);
    const [sort] = column.orderBy ? resolve('columns', column.orderBy, unsortable) : [];
    return [{ label: column.label, computed: column, sort }];
  });
  return {
    ...base,
    name,
    pluralName: options.pluralName ?? plural(name),
    columns: columns ?? [
      { label: heading(base.naming?.path ?? name), sort: base.naming },
      ...defaults.columns(table).map(columnFor),
    ],
    search: listed('search', unsearchable) ?? base.search,
    filters: listed('filters', unfilterable) ?? [],
    order: Object.entries(options.orderBy ?? {}).flatMap(([path, direction = 'ASC']) =>
      resolve('orderBy', path, unsortable).map((property) => [property, direction] as const),
    ),
    paginateBy: options.paginateBy ?? base.paginateBy,
    fields,
    relations: [...base.relations, ...(listed('relations', notRelation) ?? []).map((p) => p.path)],
    actions: new Map(actions.flatMap(([key, action]) => (action ? [[key, action] as const] : []))),
    deletesInBulk: options.actions?.delete === undefined,
    isAddable: defaults.isAddable(table, fields),
    routes: new Set(start.routes.map((route) => route.name.replace(/.*\./, ''))),
  };
}

function columnFor(property: EntityProperty): ListColumn {
  const sort = defaults.isSortable(property) ? property : undefined;
  return { label: heading(property.path), property, sort };
}

const plainPlans = new WeakMap<EntityTable, ModelPlan>();

/** The plan of an entity that has no pages, and only appears on those of others. */
export function plainPlan(table: EntityTable): ModelPlan {
  const known = plainPlans.get(table);
  if (known) return known;
  const name = inWords(table.metadata.name);
  const plan: ModelPlan = {
    table,
    name,
    pluralName: plural(name),
    naming: table.naming,
    columns: [],
    search: defaults.search(table),
    filters: [],
    order: [],
    paginateBy: 50,
    fields: defaults.fields(table),
    relations: defaults.relations(table),
    actions: new Map(),
    deletesInBulk: false,
    isAddable: false,
    routes: new Set(),
  };
  plainPlans.set(table, plan);
  return plan;
}
