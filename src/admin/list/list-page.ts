import type { ObjectLiteral } from 'typeorm';
import { valueText } from '../../display/value-text';
import { NotFound, redirect } from '../../index';
import { csvUrlOf, describeSearch, describeSort, FilterChoices } from '../../internal';
import { shortened } from '../../language/words';
import type { PageAccess } from '../access/admin-request';
import { type Cell, cellsOf } from '../access/related-cells';
import { actionsOf } from '../bulk/actions';
import type { ListColumn } from '../config/resolved-options';
import { linkedModel } from '../history/links';
import { ListState } from './list-parameters';

export async function listPage(access: PageAccess): Promise<unknown> {
  const { config, table } = access;
  const state = new ListState(access);
  const page = await state.page().catch((error: unknown) => {
    // After the last rows are deleted, the user returns to a page that no longer exists.
    if (!(error instanceof NotFound) || !(Number(state.parameters.get('page')) > 1)) throw error;
  });
  if (!page) return redirect(state.url({ page: 'last' }));

  const { objectList } = page;
  const cells: Cell[][] = [];
  for (const column of config.columns) {
    const full = await columnCells(access, objectList, column);
    cells.push(full.map((cell) => ({ ...cell, text: shortened(cell.text, 100) })));
  }
  const filters = await new FilterChoices(state, state.isLarge).describeAll();

  const back =
    state.parameters.size > 0 ? { next: access.url('list', undefined, state.parameters) } : {};
  const actions = actionsOf(access);
  const allowed = new Set<string>();
  const rows = [];
  for (const [index, row] of objectList.entries()) {
    let isSelectable = false;
    for (const { name, allow } of actions) {
      if ((isSelectable && allowed.has(name)) || !(await allow(row))) continue;
      allowed.add(name);
      isSelectable = true;
    }
    rows.push({
      object: row,
      key: table.keyOf(row),
      label: access.label(row),
      url: access.url('change', row, back),
      cells: cells.map((column) => column[index]),
      isSelectable,
    });
  }

  return {
    title: access.title,
    model: linkedModel(access),
    page,
    count: access.counted(page.count),
    isNarrowed: state.isNarrowed,
    columns: config.columns.map((column, n) => describeColumn(state, column, cells[n] ?? [])),
    rows,
    filters,
    search: describeSearch(state) ?? false,
    actions: actions.filter(({ name }) => allowed.has(name)),
    csvUrl: config.csv && csvUrlOf(state),
    bulkUrl: access.url('bulk', undefined, state.parameters),
    addUrl: (await access.canAdd()) ? access.url('add', undefined, back) : undefined,
  };
}

async function columnCells(
  access: PageAccess,
  rows: readonly ObjectLiteral[],
  { property, computed }: ListColumn,
): Promise<Cell[]> {
  if (property) return cellsOf(access, rows, property);
  const cells: Cell[] = [];
  for (const row of rows) {
    const value = computed ? await computed.value(row, access.admin) : access.label(row);
    cells.push(valueText(value, access.request.services.timeZone));
  }
  return cells;
}

function describeColumn(state: ListState, { label, sort }: ListColumn, cells: Cell[]): object {
  const isNumeric = cells.some(({ kind }) => kind === 'number');
  return { label, isNumeric, ...(sort && describeSort(state, sort)) };
}
