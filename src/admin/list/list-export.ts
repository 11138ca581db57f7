import { NotFound, type RequestView } from '../../index';
import { computedColumn, type CsvColumn, offerCsv, type RouteBuilder } from '../../internal';
import type { PageAccess } from '../access/admin-request';
import { cellsOf } from '../access/related-cells';
import type { ListColumn } from '../config/resolved-options';
import { listedBy } from '../restore/deleted-rows';
import { ListState } from './list-parameters';

/** Has an admin's list answer `?format=csv` with its columns, for all rows that are selected. */
export function offerExport(route: RouteBuilder): void {
  if (route.endpoint.action !== 'list') return;
  offerCsv(route, (view) => {
    const access = listedBy(view as RequestView);
    const { csv, pluralName, relations, columns } = access.config;
    if (!csv) throw new NotFound('This list has no export.');
    return {
      name: pluralName,
      selection: new ListState(access),
      relations,
      columns: columns.map((column) => exported(access, column)),
    };
  });
}

function exported(access: PageAccess, { label, property, computed }: ListColumn): CsvColumn {
  if (property) return { label, cells: (rows) => cellsOf(access, rows, property, true) };
  return computedColumn(
    label,
    (row) => (computed ? computed.value(row, access.admin) : access.wholeLabel(row)),
    access.request.services.timeZone,
  );
}
