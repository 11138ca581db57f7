import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { queryValue } from '../../adapters/koa/request/negotiation';
import { builderSource, type RowSource } from '../../adapters/typeorm/reading/find-many';
import { copyOf } from '../../adapters/typeorm/sql/derived-selects';
import type { Builder } from '../../adapters/typeorm/types';
import { NotFound } from '../../responses/http-error';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { Page, pageLinks } from './page';
import { isWholeNumber, requestedSize } from './page-size';

/** The options of `paginate()`. */
export interface PaginateOptions {
  /** Rows to a page. */
  readonly paginateBy: number;
  /** A last page of up to this many rows joins the page before. */
  readonly paginateOrphans?: number;
  /** Whether an empty list has a first page, as it does by default, or is a 404. */
  readonly allowEmpty?: boolean;
  /** The URL or query parameter that holds the page's number. The default is `page`. */
  readonly parameter?: string;
  /** A query parameter with which a request may ask for another number of rows on a page. */
  readonly pageSizeQueryParam?: string;
  /** The most rows that a request can ask for. The default is 100. */
  readonly maxPageSize?: number;
}

/**
 * Returns the page of a query or an array that the request asks for. `view` is any controller.
 * Throws `NotFound` if there is no such page. The primary key is added to a query's order.
 * @example
 * const recent = (view: View, all: Article[]) => paginate(view, all, { paginateBy: 20 });
 */
export function paginate<T extends ObjectLiteral>(
  view: object,
  query: SelectQueryBuilder<T>,
  options: PaginateOptions,
): Promise<Page<T>>;
export function paginate<T>(
  view: object,
  items: readonly T[],
  options: PaginateOptions,
): Promise<Page<T>>;
export async function paginate(
  view: object,
  source: Builder | readonly unknown[],
  options: PaginateOptions,
): Promise<Page> {
  const { paginateBy, paginateOrphans = 0, maxPageSize = 1 } = options;
  const counts = [paginateBy - 1, maxPageSize - 1, paginateOrphans];
  if (!counts.every((each) => Number.isSafeInteger(each) && each >= 0)) {
    throw new RangeError(
      'paginate() needs whole numbers: "paginateBy" from 1 up, and "paginateOrphans" from 0 up. ' +
        '"maxPageSize" is from 1 up too.',
    );
  }
  const rows = 'getMany' in source ? builderSource(copyOf(source)) : arraySource(source);
  const size = requestedSize(exchangeOf(view).ctx, options) ?? paginateBy;
  return pageOfRows<unknown>(view, rows, { ...options, paginateBy: size });
}

export function arraySource<T>(items: readonly T[]): RowSource<T> {
  return {
    count: () => items.length,
    rows: ({ offset = 0, limit } = { limit: items.length }) => items.slice(offset, offset + limit),
  };
}

/** The page of `source` that the request of `view` asks for. */
export async function pageOfRows<T>(
  view: object,
  source: RowSource<T>,
  { paginateBy, paginateOrphans = 0, allowEmpty = true, parameter = 'page' }: PaginateOptions,
): Promise<Page<T>> {
  const exchange = exchangeOf(view);
  const asked = exchange.params[parameter] || queryValue(exchange.ctx, parameter) || '1';
  if (asked !== 'last' && !isWholeNumber(asked)) {
    throw new NotFound('A page is a whole number, or "last".');
  }

  const before = (Number(asked) - 1) * paginateBy;
  const likely = before >= 0 ? { offset: before, limit: paginateBy + paginateOrphans } : undefined;
  const count = await source.count(likely);
  if (count === 0 && !allowEmpty) throw new NotFound();
  const numPages = Math.ceil(Math.max(1, count - paginateOrphans) / paginateBy);
  const number = asked === 'last' ? numPages : Number(asked);
  if (number < 1 || number > numPages) throw new NotFound('There is no such page.');

  const offset = (number - 1) * paginateBy;
  const limit = number === numPages ? count - offset : paginateBy;
  const rows = count === 0 ? [] : await source.rows({ offset, limit }, count);
  const link = pageLinks(exchange, parameter);
  return new Page(rows, number, numPages, count, paginateBy, link, source.isCountExact);
}
