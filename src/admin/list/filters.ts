import { choiceText, periodText } from '../../display/value-text';
import type { EntityProperty } from '../../index';
import { inWords } from '../../language/words';
import type { EntityAccess } from '../access/admin-request';
import { suggest } from '../access/search';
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
  access: EntityAccess,
  state: ListState,
  filter: EntityProperty,
): Promise<object> {
  const { path } = filter;
  const current = state.choice(filter);
  const findName = `find.${path}`;
  const findText = state.parameters.get(findName)?.trim() ?? '';
  const { options, hasMore } = filter.related
    ? await relatedOptions(access, filter, current, findText)
    : { options: await plainOptions(access, state, filter), hasMore: false };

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
    label: inWords(path),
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
  access: EntityAccess,
  state: ListState,
  filter: EntityProperty,
): Promise<Option[]> {
  if (isDated(filter)) return periodOptions(access, state, filter);
  if (filter.kind === 'enum')
    return filter.values.map(String).map((text) => ({ value: text, text: choiceText(text) }));
  return [
    { value: 'true', text: 'Yes' },
    { value: 'false', text: 'No' },
  ];
}

/** The chosen year and month, then the periods one level down that have rows. */
async function periodOptions(
  access: EntityAccess,
  state: ListState,
  filter: EntityProperty,
): Promise<Option[]> {
  const { timeZone } = access.request.services;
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

/** The visible related rows that at least one row of this list refers to. */
async function relatedOptions(
  access: EntityAccess,
  filter: EntityProperty,
  current: Option['value'],
  text: string,
): Promise<{ options: Option[]; hasMore: boolean }> {
  const other = access.request.entity(filter.related ?? access.table);
  const own = await access.visible(filter.through);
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
