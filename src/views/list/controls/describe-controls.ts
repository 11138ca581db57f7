import type { EntityProperty } from '../../../adapters/typeorm/reading/entity-table';
import type { ListSelection } from './list-selection';

/** What a template needs to show the search box. */
export interface SearchControl {
  /** What was searched for. */
  readonly text: string;
  /** The labels of the columns that are searched. */
  readonly fields: readonly string[];
  /** The other query parameters, which the form has to send again. */
  readonly kept: readonly (readonly [name: string, value: string])[];
  readonly clearUrl: string;
}

/** What a template needs to show a heading that sorts. */
export interface SortControl {
  /** How the list is sorted by this column, if it is. */
  readonly sorted: 'ascending' | 'descending' | undefined;
  /** Sorts by this column, or the other way if the list already is. */
  readonly sortUrl: string;
}

export function describeSearch(selection: ListSelection): SearchControl | undefined {
  const { search } = selection.listing;
  if (search.length === 0) return undefined;
  return {
    text: selection.search,
    fields: search.map(({ label }) => label),
    kept: [...selection.changed({ q: undefined })],
    clearUrl: selection.url({ q: undefined }),
  };
}

export function describeSort(selection: ListSelection, { path }: EntityProperty): SortControl {
  const [property, direction] = selection.sort ?? selection.listing.order[0] ?? [];
  const way = property?.path === path ? direction : undefined;
  return {
    sorted: way && (way === 'ASC' ? 'ascending' : 'descending'),
    sortUrl: selection.url({ sort: `${way === 'ASC' ? '-' : ''}${path}` }),
  };
}
