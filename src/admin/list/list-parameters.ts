import type { ObjectLiteral } from 'typeorm';
import { type EntityProperty, HttpError, type Page, paginate, type RowQuery } from '../../index';
import type { EntityAccess } from '../access/admin-request';
import { applySearch } from '../access/search';
import type { ResolvedAdmin } from '../config/resolved-options';

/** What a list's URL asks for. The same URL selects the rows of a bulk action. */
export class ListState {
  readonly parameters: URLSearchParams;
  readonly search: string;
  readonly order: ResolvedAdmin['order'];

  constructor(private readonly access: EntityAccess) {
    const { config, request } = access;
    const { ctx } = request.view;
    this.parameters = new URLSearchParams(ctx.querystring);
    this.search = config.search.length > 0 ? (this.parameters.get('q') ?? '').trim() : '';

    // If an unknown filter were ignored, an action on "all" would reach more rows than intended.
    for (const name of this.parameters.keys()) {
      const path = /^(?:is|no)\.(.*)/s.exec(name)?.[1];
      if (path === undefined || config.filters.some((each) => each.path === path)) continue;
      throw new HttpError(400, `This list has no filter "${path}".`);
    }

    const sort = this.parameters.get('sort');
    this.order = config.order;
    if (!sort) return;
    const path = sort.replace(/^-/, '');
    const property = config.columns.find((column) => column.sort?.path === path)?.sort;
    if (!property) throw new HttpError(400, `This list cannot be sorted by "${path}".`);
    this.order = [[property, sort === path ? 'ASC' : 'DESC']];
  }

  /** What a filter is set to: a value, `null` for "none", or `undefined` if it is not set. */
  choice({ path }: EntityProperty): string | null | undefined {
    return this.parameters.has(`no.${path}`)
      ? null
      : this.parameters.get(`is.${path}`) || undefined;
  }

  get isNarrowed(): boolean {
    const { filters } = this.access.config;
    return this.search !== '' || filters.some((each) => this.choice(each) !== undefined);
  }

  /** The rows that match the search and each filter but `ignored`, in order. */
  async query(ignored?: EntityProperty): Promise<RowQuery> {
    const { config, request } = this.access;
    const filters = config.filters.filter(
      (each) => each !== ignored && this.choice(each) !== undefined,
    );
    const { order } = this;
    const query = await this.access.visible([
      ...(this.search ? config.search : []),
      ...filters,
      ...order.map(([property]) => property),
    ]);

    applySearch(query, config.search, this.search);
    for (const filter of filters) {
      const value = this.choice(filter) ?? null;
      if (value !== null && isDated(filter))
        query.during(filter.path, value, request.services.timeZone);
      else query.equalTo(filter.path, value);
    }
    if (order.length > 0) query.builder.orderBy();
    for (const [{ path }, direction] of order) query.orderBy(path, direction);
    return query;
  }

  /** The page of those rows that the URL asks for. */
  async page(): Promise<Page<ObjectLiteral>> {
    const { relations, paginateBy } = this.access.config;
    const { builder } = (await this.query()).load(relations);
    return paginate(this.access.request.view, builder, { paginateBy });
  }

  /** The parameters after some changes, for the first page. `undefined` removes one. */
  changed(changes: Readonly<Record<string, string | undefined>>): URLSearchParams {
    // A search within a filter's choices lasts for one page.
    const lasting = [...this.parameters].filter(([name]) => !name.startsWith('find.'));
    const parameters = new URLSearchParams(lasting);
    for (const [name, value] of Object.entries({ page: undefined, ...changes })) {
      if (value === undefined) parameters.delete(name);
      else parameters.set(name, value);
    }
    return parameters;
  }

  url(changes: Readonly<Record<string, string | undefined>>): string | undefined {
    return this.access.url('list', undefined, this.changed(changes));
  }
}

export function isDated({ kind }: EntityProperty): boolean {
  return kind === 'date' || kind === 'instant';
}
