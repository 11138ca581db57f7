import type { Context } from 'koa';
import { queryValue } from '../../adapters/koa/request/negotiation';
import type { ModelOptions } from '../../decorators/data/model';

export type SizeOptions = Pick<ModelOptions, 'paginateBy' | 'pageSizeQueryParam' | 'maxPageSize'>;

const DEFAULT_MAX_PAGE_SIZE = 100;

/** The page size that the query asks for, or else `paginateBy`. */
export function requestedSize(ctx: Context, options: SizeOptions): number | undefined {
  const { pageSizeQueryParam, paginateBy } = options;
  const text = pageSizeQueryParam === undefined ? undefined : queryValue(ctx, pageSizeQueryParam);
  const asked = text !== undefined && isWholeNumber(text) ? Number(text) : 0;
  return asked > 0 ? allowedSize(asked, options) : paginateBy;
}

/** Holds a size that may come from a request to the ceiling. What is no size gives the default. */
export function allowedSize(asked: unknown, options: SizeOptions): number {
  const { paginateBy, maxPageSize = DEFAULT_MAX_PAGE_SIZE } = options;
  const ceiling = Math.max(maxPageSize, paginateBy ?? 1);
  const size = Math.floor(Number(asked));
  return size >= 1 ? Math.min(size, ceiling) : (paginateBy ?? ceiling);
}

export function isWholeNumber(text: string): boolean {
  return /^\s*\+?\d+\s*$/.test(text);
}
