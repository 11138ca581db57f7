import type { ObjectLiteral } from 'typeorm';
import type { EntityProperty, Page } from '../../index';
import { filteredPath, ListRows, ListSelection, pageOfRows } from '../../internal';
import { attempt } from '../../language/attempt';
import type { EntityAccess } from '../access/admin-request';

/** What the URL of an admin's list asks for. The same URL selects the rows of a bulk action. */
export class ListState extends ListSelection {
  /** Whether `page()` has found the table to be large. */
  isLarge = false;

  constructor(private readonly access: EntityAccess) {
    const { config, request } = access;
    super({
      ctx: request.view.ctx,
      timeZone: request.services.timeZone,
      search: config.search,
      filters: [...new Set([...config.filters, ...askedRelations(access)])],
      sortable: config.columns.flatMap(({ sort }) => sort ?? []),
      order: config.order,
      pageParameter: 'page',
      visible: (paths) => access.visible(paths),
      related: (table) => request.entity(table),
      url: (parameters) => access.url('list', undefined, parameters) ?? access.model.url,
    });
  }

  /** The page of the selected rows that the URL asks for. */
  async page(): Promise<Page<ObjectLiteral>> {
    const { relations, paginateBy } = this.access.config;
    const rows = new ListRows((await this.query()).load(relations).builder);
    const page = await pageOfRows(this.access.request.view, rows, { paginateBy });
    this.isLarge = rows.isLarge;
    return page;
  }
}

/** The to-one and many-to-many relations that the URL filters by, whether or not they are offered. */
function askedRelations({ table, config, request }: EntityAccess): EntityProperty[] {
  const asked = [...new URLSearchParams(request.view.ctx.querystring).keys()].map(filteredPath);
  return table.metadata.relations
    .filter(({ propertyPath, isOneToMany }) => !isOneToMany && asked.includes(propertyPath))
    .filter(({ propertyPath }) => !config.filters.some(({ path }) => path === propertyPath))
    .map(({ propertyPath }) => table.property(propertyPath))
    .filter(({ isHidden, related }) => !isHidden && attempt(() => (related?.checkKeys(), true)));
}
