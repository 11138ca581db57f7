import type { EntityTable } from '../../../adapters/typeorm/reading/entity-table';
import { builderSource } from '../../../adapters/typeorm/reading/find-many';
import { RowQuery } from '../../../adapters/typeorm/reading/row-query';
import { rowLabel } from '../../../adapters/typeorm/schema/row-label';
import { copyOf, isBounded } from '../../../adapters/typeorm/sql/derived-selects';
import type { Builder } from '../../../adapters/typeorm/types';
import type { Exchange } from '../../../routing/plan/plan';
import { csvUrlOf } from '../csv/send-csv';
import { pageLinks } from '../page';
import {
  describeSearch,
  describeSort,
  type SearchControl,
  type SortControl,
} from './describe-controls';
import { FilterChoices, type FilterControl } from './filter-choices';
import { ListSelection } from './list-selection';
import type { OfferedControls } from './offered-controls';
import type { NamedRows } from './search';

/** What templates know as `listControls`, on a list with `search`, `filters`, `sortable` or `csv`. */
export interface ListControls {
  /** The list's first page without a query, which is where its forms are sent. */
  readonly url: string;
  readonly search: SearchControl | undefined;
  readonly filters: readonly FilterControl[];
  /** One for each path in `sortable`. */
  readonly sorts: readonly (SortControl & { readonly path: string; readonly label: string })[];
  /** Whether a search or a filter is in use. */
  readonly isNarrowed: boolean;
  /** The list without its search and filters. */
  readonly clearUrl: string;
  /** The export of the rows that are selected now, if the list has `csv`. */
  readonly csvUrl: string | undefined;
}

/** What the URL of a list view asks for. */
export class ViewSelection extends ListSelection {
  /** Whether the list's table is known to be large. */
  isLarge = false;

  /** @param all gives the query of all the list's rows. It is called once, if it is needed. */
  constructor(
    exchange: Exchange,
    private readonly offered: OfferedControls,
    all: () => Builder,
  ) {
    let rows: Promise<Builder> | undefined;
    const link = pageLinks(exchange, offered.pageParameter);
    super({
      ...offered,
      ctx: exchange.ctx,
      timeZone: exchange.plan.app.timeZone,
      isOrdered: true,
      visible: async () => new RowQuery(copyOf(await (rows ??= withoutBounds(all())))),
      related: (table) => allRowsOf(table, exchange),
      url: (query) => link(1).replace(/\?.*/s, '') + (query.size > 0 ? `?${query.toString()}` : ''),
    });
  }

  async controls(): Promise<ListControls> {
    const { sortable = [], csv } = this.offered;
    const narrowing = ['q', ...this.filters.flatMap(({ path }) => [`is.${path}`, `no.${path}`])];
    return {
      url: this.listing.url(new URLSearchParams()),
      search: describeSearch(this),
      filters: await new FilterChoices(this, this.isLarge).describeAll(),
      sorts: sortable.map((each) => ({
        path: each.path,
        label: each.label,
        ...describeSort(this, each),
      })),
      isNarrowed: this.isNarrowed,
      clearUrl: this.url(Object.fromEntries(narrowing.map((name) => [name, undefined]))),
      csvUrl: csv && csvUrlOf(this),
    };
  }
}

/** A `take()` bounds the whole list, so a search or another order must not reach past it. */
async function withoutBounds(builder: Builder): Promise<Builder> {
  if (!isBounded(builder)) return builder;
  const rows = await builderSource(builder.clone()).rows();
  builder.take(undefined).skip(undefined).limit(undefined).offset(undefined);
  return new RowQuery(builder).among(rows).builder;
}

/** A visitor searches only what the labels show, so that a search gives nothing else away. */
function allRowsOf(table: EntityTable, { manager }: Exchange): NamedRows {
  const { parts, relations } = table.labelling;
  return {
    config: { table, search: parts, relations },
    visible: () => Promise.resolve(new RowQuery(table.query(manager))),
    label: (row) => rowLabel(table.metadata, row),
  };
}
