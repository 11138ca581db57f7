import type { ObjectLiteral } from 'typeorm';
import type { EntityAccess } from '../access/admin-request';
import { DeletedRows, deletedRowsOf, hasDeletedRows } from '../restore/deleted-rows';
import { hasHistory } from './log';

/** A template's `model`, with the links to the history of `row` or of the list, and to deleted rows. */
export function linkedModel(access: EntityAccess, row?: ObjectLiteral): object {
  const live = access instanceof DeletedRows ? access.live : access;
  const route = row ? 'adminRowHistory' : 'adminHistory';
  return {
    ...access.model,
    historyUrl: hasHistory(access.request) ? live.url(route, row) : undefined,
    deletedUrl:
      !row && access === live && hasDeletedRows(live) ? deletedRowsOf(live).url('list') : undefined,
    live: access === live ? undefined : live.model,
  };
}
