import type { ObjectLiteral } from 'typeorm';
import {
  type EntityTable,
  Forbidden,
  NotFound,
  type RequestView,
  type RowQuery,
  type UrlOptions,
} from '../../index';
import { keepDeleted } from '../../internal';
import { cached } from '../../language/cached';
import { accessOf, EntityAccess, type PageAccess } from '../access/admin-request';
import { rowHook } from '../access/row-limit';

/** The parameter that turns a list, and its actions, to the deleted rows. */
const PARAMETER = '_deleted';

/**
 * An entity's soft-deleted rows, as the list and its actions see them. The user sees those that
 * they could see and delete if they were not deleted, and those are the ones they may restore.
 */
export class DeletedRows extends EntityAccess {
  constructor(readonly live: EntityAccess) {
    const { request, config, admin } = live;
    const names = { name: `deleted ${config.name}`, pluralName: `deleted ${config.pluralName}` };
    super(request, { ...config, ...names }, admin && (() => admin));
  }

  override get viewHook(): string | undefined {
    return this.live.viewHook ?? rowHook(this, 'canDelete');
  }

  override async canView(row: ObjectLiteral): Promise<boolean> {
    return (await this.live.canView(row)) && this.live.canDelete(row);
  }

  override canAdd(): Promise<boolean> {
    return Promise.resolve(false);
  }

  override async query(limits?: ReadonlyMap<EntityTable, RowQuery>): Promise<RowQuery> {
    const query = await super.query(limits);
    keepDeleted(query.builder);
    return hasDeletedRows(this.live) ? query : query.among([]);
  }

  override url(
    action: string,
    row?: ObjectLiteral,
    query?: UrlOptions['query'],
  ): string | undefined {
    if (row) return super.url(action === 'change' ? 'adminRestore' : action, row, query);
    const parameters = new URLSearchParams(query instanceof URLSearchParams ? query : undefined);
    parameters.set(PARAMETER, '1');
    return super.url(action, row, parameters);
  }
}

/** Whether the entity has soft deletion, and the user may delete, and so restore, any of its rows. */
export function hasDeletedRows({ table, config: { routes }, rights }: EntityAccess): boolean {
  const isSoft = table.metadata.deleteDateColumn !== undefined;
  return isSoft && rights.delete && routes.has('delete') && routes.has('adminRestore');
}

const twins = new WeakMap<EntityAccess, DeletedRows>();

export function deletedRowsOf<A extends EntityAccess>(live: A): DeletedRows & A {
  return cached(twins, live, () => new DeletedRows(live)) as DeletedRows & A;
}

/** The rows that a list's URL asks for: the deleted ones, or the others. */
export function listedBy(admin: RequestView): PageAccess {
  const access = accessOf(admin);
  if (admin.ctx.query[PARAMETER] === undefined) return access;
  if (!hasDeletedRows(access)) throw access.rights.delete ? new NotFound() : new Forbidden();
  return deletedRowsOf(access);
}
