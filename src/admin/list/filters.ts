import type { EntityProperty } from '../../index';
import type { Section } from '../access/entity-access';
import { periodText } from '../access/related-cells';
import { suggest } from '../access/search';
import { choiceText, heading } from '../config/words';
import { isDated, type ListState } from './list-parameters';

interface Option {
  /** `null` is "none", and `undefined` is "all". */
  readonly value: string | null | undefined;
  readonly text: string;
  /** How far down a date's drill-down it is. */
  readonly depth?: number;
}

const MOST_RELATED = 10;

/** What a template needs to show one filter. */
export async function describeFilter(
  section: Section,
  state: ListState,
  filter: EntityProperty,
): Promise<object> {
  const { path } = filter;
  const current = state.choice(filter);
  const findName = `find.${path}`;
  const findText = state.parameters.get(findName)?.trim() ?? '';
  const { options, hasMore } = filter.related
    ? await relatedOptions(section, filter, current, findText)
    : { options: await plainOptions(section, state, filter), hasMore: false };

  const all: Option[] = [
    { value: undefined, text: 'All' },
    ...options,
    ...(filter.isNullable ? [{ value: null, text: 'None' }] : []),
  ];
  const urlFor = (value: Option['value']): string | undefined =>
    state.url({
      [`is.${path}`]: value ?? undefined,
      [`no.${path}`]: value === null ? '1' : undefined,
    });
  const chosen = all.find(({ value }) => value === current)?.text ?? 'Unknown';
  const kept = [...state.changed({})];
  return {
    label: heading(path),
    chosen: current === undefined ? undefined : chosen,
    isOpen: state.parameters.has(findName),
    clearUrl: urlFor(undefined),
    options: all.map((each) => ({
      ...each,
      url: urlFor(each.value),
      isCurrent: each.value === current,
    })),
    find: hasMore || findText ? { name: findName, text: findText, hasMore, kept } : undefined,
  };
}

async function plainOptions(
  section: Section,
  state: ListState,
  filter: EntityProperty,
): Promise<Option[]> {
  if (isDated(filter)) return periodOptions(section, state, filter);
  if (filter.kind === 'enum')
    return filter.values.map(String).map((text) => ({ value: text, text: choiceText(text) }));
  return [
    { value: 'true', text: 'Yes' },
    { value: 'false', text: 'No' },
  ];
}

/** The chosen year and month, then the periods one level down that have rows. */
async function periodOptions(
  section: Section,
  state: ListState,
  filter: EntityProperty,
): Promise<Option[]> {
  const { timeZone } = section.visit.services;
  const current = state.choice(filter) ?? '';
  const [, year, month] = /^(\d{4})(-\d\d)?(-\d\d)?$/.exec(current) ?? [];
  const above = [year, month && `${year}${month}`].filter((each) => each !== undefined);
  const query = await state.query(filter);
  const within = above.at(-1);
  if (within) query.during(filter.path, within, timeZone);
  const below = await query.periods(filter.path, month ? 'day' : year ? 'month' : 'year', timeZone);
  if (!year) below.reverse();
  const periods = new Set([...above, ...below, ...(year ? [current] : [])]);
  return [...periods].map((value) => ({
    value,
    text: periodText(value),
    depth: value.split('-').length - 1,
  }));
}

/** The related rows that the user can see, of those that a row of this list has. */
async function relatedOptions(
  section: Section,
  filter: EntityProperty,
  current: Option['value'],
  text: string,
): Promise<{ options: Option[]; hasMore: boolean }> {
  const other = section.visit.section(filter.related ?? section.table);
  const own = await section.visible(filter.through);
  const { rows, hasMore } = await suggest(other, text, MOST_RELATED, (query) =>
    query.relatedFrom(own, filter.path),
  );
  const chosen = current
    ? await other.find((query) => query.withKeys([current]).relatedFrom(own, filter.path))
    : [];
  const labels = new Map(
    [...rows, ...chosen].map((row) => [other.table.keyOf(row), other.label(row)]),
  );
  return { options: [...labels].map(([value, label]) => ({ value, text: label })), hasMore };
}
