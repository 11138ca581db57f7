import { type EntityProperty, HttpError, type RowQuery } from '../../index';
import type { Section } from '../access/entity-access';
import { applySearch } from '../access/search';
import type { ModelPlan } from '../config/resolved-options';

/** What a list's URL asks for. The same URL selects the rows of a bulk action. */
export class ListState {
  readonly parameters: URLSearchParams;
  readonly search: string;
  readonly order: ModelPlan['order'];

  constructor(private readonly section: Section) {
    const { plan, visit } = section;
    const { ctx } = visit.view;
    this.parameters = new URLSearchParams(ctx.querystring);
    this.search = plan.search.length > 0 ? (this.parameters.get('q') ?? '').trim() : '';

    // Ignoring a filter would have an action on "all" reach more rows than were meant.
    for (const name of this.parameters.keys()) {
      const path = /^(?:is|no)\.(.*)/s.exec(name)?.[1];
      if (path === undefined || plan.filters.some((each) => each.path === path)) continue;
      throw new HttpError(400, `This list has no filter "${path}".`);
    }

    const sort = this.parameters.get('sort');
    this.order = plan.order;
    if (!sort) return;
    const path = sort.replace(/^-/, '');
    const property = plan.columns.find((column) => column.sort?.path === path)?.sort;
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
    const { filters } = this.section.plan;
    return this.search !== '' || filters.some((each) => this.choice(each) !== undefined);
  }

  /** The rows that match the search and each filter but `ignored`, in order. */
  async query(ignored?: EntityProperty): Promise<RowQuery> {
    const { plan, visit } = this.section;
    const filters = plan.filters.filter(
      (each) => each !== ignored && this.choice(each) !== undefined,
    );
    const { order } = this;
    const query = await this.section.visible([
      ...(this.search ? plan.search : []),
      ...filters,
      ...order.map(([property]) => property),
    ]);

    applySearch(query, plan.search, this.search);
    for (const filter of filters) {
      const value = this.choice(filter) ?? null;
      if (value !== null && isDated(filter))
        query.during(filter.path, value, visit.services.timeZone);
      else query.equalTo(filter.path, value);
    }
    if (order.length > 0) query.builder.orderBy();
    for (const [{ path }, direction] of order) query.orderBy(path, direction);
    return query;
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
    return this.section.url('list', undefined, this.changed(changes));
  }
}

export function isDated({ kind }: EntityProperty): boolean {
  return kind === 'date' || kind === 'instant';
}
