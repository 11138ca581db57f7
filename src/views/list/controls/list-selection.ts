import type { Context } from 'koa';
import type { EntityProperty, EntityTable } from '../../../adapters/typeorm/reading/entity-table';
import type { RowQuery } from '../../../adapters/typeorm/reading/row-query';
import type { Direction, Nulls } from '../../../adapters/typeorm/sql/ordering';
import { HttpError } from '../../../responses/http-error';
import { applySearch, type NamedRows } from './search';
import { isDated } from './usable-properties';

export type OrderedBy = readonly [EntityProperty, Direction, Nulls?];

/** What a list offers in one request. The admin and the list views each supply one. */
export interface Listing {
  readonly ctx: Context;
  readonly timeZone: string;
  readonly search: readonly EntityProperty[];
  /** `undefined` leaves the parameters of filters to the app. */
  readonly filters: readonly EntityProperty[] | undefined;
  /** `undefined` leaves the parameter `sort` to the app. */
  readonly sortable: readonly EntityProperty[] | undefined;
  /** The order until a heading is clicked. */
  readonly order: readonly OrderedBy[];
  /** Whether `visible()` is in that order already. */
  readonly isOrdered?: boolean;
  readonly pageParameter: string;
  /** A new query of all the list's rows. Along `paths` it joins only rows that may be seen. */
  visible(paths: readonly EntityProperty[]): Promise<RowQuery>;
  /** The rows that a relation's filter chooses from. */
  related(table: EntityTable): NamedRows;
  /** The list's URL with this query. */
  url(parameters: URLSearchParams): string;
}

type Changes = Readonly<Record<string, string | undefined>>;

/** The path that a query parameter filters by, if it is a filter's. */
export function filteredPath(name: string): string | undefined {
  return /^(?:is|no)\.(.*)/s.exec(name)?.[1];
}

/** The search, filters and order that a list's URL asks for. */
export class ListSelection {
  readonly parameters: URLSearchParams;
  readonly search: string;
  readonly filters: readonly EntityProperty[];
  /** The order that the URL asks for, if it does. */
  readonly sort: OrderedBy | undefined;

  /** Throws a 400 for a filter or a sort that the list does not have. */
  constructor(readonly listing: Listing) {
    const { ctx, search, filters, sortable, order } = listing;
    this.parameters = new URLSearchParams(ctx.querystring);
    this.search = search.length > 0 ? (this.parameters.get('q') ?? '').trim() : '';
    this.filters = filters ?? [];

    // If an unknown filter were ignored, an action on "all" would reach more rows than intended.
    for (const path of filters ? [...this.parameters.keys()].map(filteredPath) : []) {
      if (path === undefined || this.filters.some((each) => each.path === path)) continue;
      throw new HttpError(400, `This list has no filter "${path}".`);
    }

    const sort = this.parameters.get('sort');
    if (!sort || !sortable) return;
    const path = sort.replace(/^-/, '');
    const property = sortable.find((each) => each.path === path);
    if (!property) throw new HttpError(400, `This list cannot be sorted by "${path}".`);
    const nulls = order.find(([each]) => each.path === path)?.[2];
    this.sort = [property, sort === path ? 'ASC' : 'DESC', nulls];
  }

  /** What a filter is set to: a value, `null` for "none", or `undefined` if it is not set. */
  choice({ path }: EntityProperty): string | null | undefined {
    return this.parameters.has(`no.${path}`)
      ? null
      : this.parameters.get(`is.${path}`) || undefined;
  }

  get isNarrowed(): boolean {
    return this.search !== '' || this.filters.some((each) => this.choice(each) !== undefined);
  }

  /** The rows that match the search and each filter but `ignored`, in order. */
  async query(ignored?: EntityProperty): Promise<RowQuery> {
    const { search, timeZone } = this.listing;
    const filters = this.filters.filter(
      (each) => each !== ignored && this.choice(each) !== undefined,
    );
    const query = await this.ordered([...(this.search ? search : []), ...filters]);
    applySearch(query, search, this.search);
    for (const filter of filters) {
      const value = this.choice(filter) ?? null;
      if (value !== null && isDated(filter)) query.during(filter.path, value, timeZone);
      else query.equalTo(filter.path, value);
    }
    return query;
  }

  /** All the list's rows, in order. `paths` are those that the caller will narrow them by. */
  async ordered(paths: readonly EntityProperty[] = []): Promise<RowQuery> {
    const { listing, sort } = this;
    const order = sort ? [sort] : listing.isOrdered ? [] : listing.order;
    const query = await listing.visible([...paths, ...order.map(([property]) => property)]);
    if (order.length > 0) query.builder.orderBy();
    for (const [{ path }, direction, nulls] of order) query.orderBy(path, direction, nulls);
    return query;
  }

  /** The parameters after some changes, for the first page. `undefined` removes one. */
  changed(changes: Changes): URLSearchParams {
    // A search within a filter's choices lasts for one page.
    const lasting = [...this.parameters].filter(([name]) => !name.startsWith('find.'));
    const parameters = new URLSearchParams(lasting);
    parameters.delete(this.listing.pageParameter);
    for (const [name, value] of Object.entries(changes)) {
      if (value === undefined) parameters.delete(name);
      else parameters.set(name, value);
    }
    return parameters;
  }

  url(changes: Changes): string {
    return this.listing.url(this.changed(changes));
  }
}
