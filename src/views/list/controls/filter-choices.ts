import type { EntityProperty, EntityTable } from '../../../adapters/typeorm/reading/entity-table';
import { inBackground } from '../../../adapters/typeorm/reading/large-lists';
import type { RowQuery } from '../../../adapters/typeorm/reading/row-query';
import { periodText, propertyText } from '../../../display/value-text';
import type { ListSelection } from './list-selection';
import { suggest } from './search';
import { isDated } from './usable-properties';

interface Option {
  /** `null` is "none", and `undefined` is "all". */
  readonly value: string | null | undefined;
  readonly text: string;
  /** How far down a date's drill-down it is. */
  readonly depth?: number;
}

/** What a template needs to show one filter. */
export interface FilterControl {
  readonly path: string;
  readonly label: string;
  /** The text of the chosen option, unless that is "All". */
  readonly chosen: string | undefined;
  /** Whether the request searches among its options. */
  readonly isOpen: boolean;
  readonly clearUrl: string;
  readonly options: readonly (Option & { readonly url: string; readonly isCurrent: boolean })[];
  /** The search box of a relation that has more rows than are offered. */
  readonly find:
    | {
        readonly name: string;
        readonly text: string;
        readonly hasMore: boolean;
        readonly kept: readonly (readonly [name: string, value: string])[];
      }
    | undefined;
}

const MOST_RELATED = 10;

/** Finds the options of a list's filters. */
export class FilterChoices {
  /** @param isLarge whether the table is so large that a scan would keep other requests waiting */
  constructor(
    private readonly selection: ListSelection,
    private readonly isLarge: boolean,
  ) {}

  async describeAll(): Promise<FilterControl[]> {
    const controls = [];
    for (const filter of this.selection.filters) controls.push(await this.#describe(filter));
    return controls;
  }

  async #describe(filter: EntityProperty): Promise<FilterControl> {
    const { selection } = this;
    const { path, label, related } = filter;
    const current = selection.choice(filter);
    const findName = `find.${path}`;
    const findText = selection.parameters.get(findName)?.trim() ?? '';
    const { options, hasMore } = related
      ? await this.#related(filter, related, findText)
      : { options: await this.#plain(filter), hasMore: false };

    const all: Option[] = [
      { value: undefined, text: 'All' },
      ...options,
      ...(filter.isNullable ? [{ value: null, text: 'None' }] : []),
    ];
    const urlFor = (value: Option['value']): string =>
      selection.url({
        [`is.${path}`]: value ?? undefined,
        [`no.${path}`]: value === null ? '1' : undefined,
      });
    const chosen = all.find(({ value }) => value === current)?.text ?? 'Unknown';
    const kept = [...selection.changed({})];
    return {
      path,
      label,
      chosen: current === undefined ? undefined : chosen,
      isOpen: selection.parameters.has(findName),
      clearUrl: urlFor(undefined),
      options: all.map((each) => ({
        ...each,
        url: urlFor(each.value),
        isCurrent: each.value === current,
      })),
      find: hasMore || findText ? { name: findName, text: findText, hasMore, kept } : undefined,
    };
  }

  async #plain(filter: EntityProperty): Promise<Option[]> {
    if (isDated(filter)) return this.#periods(filter);
    const { timeZone } = this.selection.listing;
    const values = filter.kind === 'boolean' ? [true, false] : filter.choices.map((c) => c.value);
    // An empty parameter means "all", so no URL chooses the empty text.
    return values
      .filter((value) => value !== '')
      .map((value) => ({ value: String(value), text: propertyText(filter, value, timeZone).text }));
  }

  /** The chosen year and month, then the periods one level down that have rows. */
  async #periods(filter: EntityProperty): Promise<Option[]> {
    const { timeZone } = this.selection.listing;
    const current = this.selection.choice(filter) ?? '';
    const [, year, month] = /^(\d{4})(-\d\d)?(-\d\d)?$/.exec(current) ?? [];
    const above = [year, month && `${year}${month}`].filter((each) => each !== undefined);
    const query = this.#placed(await this.selection.query(filter));
    const within = above.at(-1);
    if (within) query.during(filter.path, within, timeZone);
    const unit = month ? 'day' : year ? 'month' : 'year';
    const below = await query.periods(filter.path, unit, timeZone);
    if (!year) below.reverse();
    const periods = new Set([...above, ...below, ...(year ? [current] : [])]);
    return [...periods].map((value) => ({
      value,
      text: periodText(value),
      depth: value.split('-').length - 1,
    }));
  }

  /** The visible related rows that at least one row of this list refers to. */
  async #related(
    filter: EntityProperty,
    table: EntityTable,
    text: string,
  ): Promise<{ options: Option[]; hasMore: boolean }> {
    const { listing } = this.selection;
    const other = listing.related(table);
    const own = await listing.visible(filter.through);
    const inUse = (query: RowQuery): RowQuery => this.#placed(query).relatedFrom(own, filter.path);
    const { rows, hasMore } = await suggest(other, text, MOST_RELATED, inUse);
    const current = this.selection.choice(filter);
    if (current && !rows.some((row) => table.keyOf(row) === current)) {
      const chosen = await suggest(other, '', 1, (query) => inUse(query.withKeys([current])));
      rows.push(...chosen.rows);
    }
    const labels = new Map(rows.map((row) => [table.keyOf(row), other.label(row)]));
    return { options: [...labels].map(([value, label]) => ({ value, text: label })), hasMore };
  }

  #placed(query: RowQuery): RowQuery {
    if (this.isLarge) inBackground(query.builder);
    return query;
  }
}
