import type { ObjectLiteral } from 'typeorm';
import { NotFound, type Page, paginate, redirect } from '../../index';
import type { OwnSection } from '../access/admin-request';
import { brief, type Cell, cellOf, cellsOf } from '../access/related-cells';
import type { ListColumn } from '../config/resolved-options';
import { heading } from '../config/words';
import { actionsOf } from './bulk-actions';
import { describeFilter } from './filters';
import { ListState } from './list-parameters';

/** The page of the list that the URL asks for. */
export async function pageOf(section: OwnSection, state: ListState): Promise<Page<ObjectLiteral>> {
  const { relations, paginateBy } = section.plan;
  return paginate(section.admin, (await state.query()).load(relations).builder, { paginateBy });
}

export async function listPage(section: OwnSection): Promise<unknown> {
  const { plan, table } = section;
  const state = new ListState(section);
  let page: Page<ObjectLiteral>;
  try {
    page = await pageOf(section, state);
  } catch (error) {
    // The way back from deleting the last rows leads to a page that is no more.
    if (!(error instanceof NotFound) || !(Number(state.parameters.get('page')) > 1)) throw error;
    return redirect(state.url({ page: 'last' }) ?? '');
  }

  const { objectList } = page;
  const cells: Cell[][] = [];
  for (const column of plan.columns) cells.push(await columnCells(section, objectList, column));
  const filters = [];
  for (const filter of plan.filters) filters.push(await describeFilter(section, state, filter));

  const back =
    state.parameters.size > 0 ? { next: section.url('list', undefined, state.parameters) } : {};
  const actions = new Map<string, string>();
  const rows = [];
  for (const [index, row] of objectList.entries()) {
    let isSelectable = false;
    for (const { name, label, allow } of actionsOf(section)) {
      if ((isSelectable && actions.has(name)) || !(await allow(row))) continue;
      actions.set(name, label);
      isSelectable = true;
    }
    rows.push({
      object: row,
      key: table.keyOf(row),
      label: section.label(row),
      url: section.url('change', row, back),
      cells: cells.map((column) => column[index]),
      isSelectable,
    });
  }

  return {
    title: section.title,
    model: section.model,
    page,
    count: section.counted(page.count),
    isNarrowed: state.isNarrowed,
    columns: plan.columns.map((column, n) => describeColumn(state, column, cells[n] ?? [])),
    rows,
    filters,
    search: plan.search.length > 0 && {
      text: state.search,
      fields: plan.search.map(({ path }) => heading(path)),
      kept: [...state.changed({ q: undefined })],
      clearUrl: state.url({ q: undefined }),
    },
    actions: actionsOf(section).filter(({ name }) => actions.has(name)),
    bulkUrl: section.url('bulk', undefined, state.parameters),
    addUrl: (await section.canAdd()) ? section.url('add', undefined, back) : undefined,
  };
}

async function columnCells(
  section: OwnSection,
  rows: readonly ObjectLiteral[],
  { property, computed }: ListColumn,
): Promise<Cell[]> {
  if (property) return (await cellsOf(section, rows, property)).map(brief);
  const cells: Cell[] = [];
  for (const row of rows) {
    const value = computed ? await computed.value(row, section.admin) : section.label(row);
    cells.push(brief(cellOf(value, section.visit.services.timeZone)));
  }
  return cells;
}

function describeColumn(state: ListState, { label, sort }: ListColumn, cells: Cell[]): object {
  const [property, direction] = state.order[0] ?? [];
  const way = sort && sort === property ? direction : undefined;
  return {
    label,
    isNumeric: cells.some(({ kind }) => kind === 'number'),
    sorted: way && (way === 'ASC' ? 'ascending' : 'descending'),
    sortUrl: sort && state.url({ sort: `${way === 'ASC' ? '-' : ''}${sort.path}` }),
  };
}
