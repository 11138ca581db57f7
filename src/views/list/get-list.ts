import {
  builderSource,
  compiledSource,
  type RowSource,
} from '../../adapters/typeorm/reading/find-many';
import { LARGE, ListRows } from '../../adapters/typeorm/reading/large-lists';
import { copyOf } from '../../adapters/typeorm/sql/derived-selects';
import { applyOrder } from '../../adapters/typeorm/sql/ordering';
import type { Builder } from '../../adapters/typeorm/types';
import { Annotation } from '../../decorators/annotation';
import type { ModelOptions } from '../../decorators/data/model';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { Awaitable } from '../../language/awaitable';
import { NotFound } from '../../responses/http-error';
import { ownMethod } from '../../routing/endpoints/endpoint';
import { type Preparation, preparedFor, type RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { editsOf, isUnused } from '../../shortcuts/typeorm/deferred-builder';
import { overrides } from '../base/view';
import { callGetQuery, confinedQuery, queryHalves } from '../model/get-query';
import { type PageDefaults, prepareModelTemplate } from '../model/get-template';
import { listModel, requireModel } from '../model/resolved-model';
import { type OfferedControls, offeredControls } from './controls/offered-controls';
import { ViewSelection } from './controls/view-selection';
import { asksForCsv, offerCsv } from './csv/send-csv';
import type { Page } from './page';
import { allowedSize, requestedSize } from './page-size';
import { arraySource, pageOfRows } from './paginate';

interface ListHolder {
  objectList?: unknown[];
  page?: Page | null;
  getObjectList?(): unknown;
  getPaginateBy(): unknown;
}

/** What a kind of list view, such as an archive, does differently. */
export interface ListVariant {
  readonly allowEmpty: boolean;
  /** More names for the list in the context. */
  readonly names: readonly string[];
  /** Narrows all that the view's hooks have given. Returns whether the page lists those rows. */
  select(view: object, all: Builder | readonly unknown[]): Promise<boolean>;
}

export const listVariants = new Annotation<Preparation<ListVariant | undefined>>();

/** How one route reads its list. */
interface ObjectList {
  readonly options: ModelOptions;
  readonly allowEmpty: boolean;
  /** Its names in the context, apart from `objectList`. */
  readonly names: readonly string[];
  /** The rows for what `getObjectList()` or `getQuery()` has returned. */
  source(view: object, given: unknown): Awaitable<RowSource<unknown>>;
}

/** What each request asks of a list that has `search`, `filters`, `sortable` or `csv`. */
const selections = new WeakMap<object, ViewSelection>();

/** A route uses this to say that it exports its list. */
const exportsList: Preparation<true> = () => true;

/** Prepares a page that shows the list, and loads it for the context if no action has. */
export function prepareList(route: RouteBuilder, defaults?: PageDefaults): void {
  route.use(objectList);
  route.expose(
    (view) => listKeys(view) ?? loadList(view as ListHolder).then(() => listKeys(view) ?? {}),
  );
  exposeControls(route);
  prepareModelTemplate(route, route.use(listModel), 'list', defaults);

  const csv = route.use(offeredControls)?.csv;
  if (!csv) return;
  route.use(exportsList);
  offerCsv(route, async (view) => {
    if (!selections.has(view)) await loadList(view as ListHolder);
    return { ...csv, selection: selections.get(view) as ViewSelection };
  });
}

/** Gives a loaded list's templates `listControls`, unless the app has a value of that name. */
export function exposeControls(route: RouteBuilder): void {
  if (!route.use(offeredControls)) return;
  route.expose(async (view, soFar) =>
    'listControls' in soFar ? {} : { listControls: await selections.get(view)?.controls() },
  );
}

/** Readies a route for `loadList`. */
export const objectList: Preparation<ObjectList> = (route) => {
  const { controller } = route.endpoint;
  const half = route.use(queryHalves)?.list;
  const hasQuery = half
    ? half.first !== ownMethod(half.last, 'getQuery')
    : overrides(controller, 'getQuery');
  const declared = route.use(listModel);
  const needsModel = !hasQuery && !overrides(controller, 'getObjectList');
  const model = needsModel ? requireModel(declared, 'getObjectList()') : declared.model;
  const { options } = declared;
  const { paginateBy, pageSizeQueryParam, allowEmpty = true, contextName } = options;
  checkPageParameters(options);
  const prepareVariant = listVariants.nearest(controller)?.value;
  const variant = prepareVariant && route.use(prepareVariant);
  const offered = route.use(offeredControls);
  const isPaged =
    (paginateBy ?? pageSizeQueryParam) !== undefined || overrides(controller, 'getPaginateBy');
  const compiled = model && !variant && compiledSource(model.query, model.order, isPaged);

  function ordered(view: object, given: unknown): Builder {
    const builder = confinedQuery(view, model, given);
    const isOrdered = Object.keys(builder.expressionMap.orderBys).length > 0;
    return isOrdered || !model?.query.selects(builder) ? builder : applyOrder(builder, model.order);
  }

  function compiledRows(view: object, given: unknown): RowSource | undefined {
    if (!compiled) return undefined;
    // A narrowed list with controls may be large, which `ListRows` looks out for.
    const edits = offered ? undefined : editsOf(given, model);
    if (!edits && !isUnused(given, model)) return undefined;
    const exchange = exchangeOf(view);
    return compiled(model.queryFor(exchange), exchange.manager, model.parent(exchange), edits);
  }

  async function plainRows(view: object, given: unknown): Promise<RowSource<unknown>> {
    const all = Array.isArray(given) ? (given as unknown[]) : ordered(view, given);
    if (variant && !(await variant.select(view, all))) return arraySource([]);
    return 'getMany' in all ? builderSource(all) : arraySource(all);
  }

  async function selectedRows(
    view: object,
    given: unknown,
    controls: OfferedControls,
  ): Promise<RowSource<unknown>> {
    if (Array.isArray(given)) {
      throw new TypeError(
        `${controller.name} has "search", "filters", "sortable" or "csv", so it needs a query ` +
          'and not an array.',
      );
    }
    let made: Builder | undefined;
    const all = (): Builder => (made ??= ordered(view, given));
    const selection = new ViewSelection(exchangeOf(view), controls, all);
    selections.set(view, selection);
    if (variant && !(await variant.select(view, all()))) return arraySource([]);
    if (selection.isNarrowed || selection.sort) {
      return new ListRows((await selection.query()).builder);
    }
    return compiledRows(view, given) ?? new ListRows(copyOf(all()));
  }

  return {
    options,
    allowEmpty: variant?.allowEmpty ?? allowEmpty,
    names: [contextName ?? (model ? `${model.name}List` : []), variant?.names ?? []].flat(),
    source: (view, given) =>
      offered
        ? selectedRows(view, given, offered)
        : (compiledRows(view, given) ?? plainRows(view, given)),
  };
};

function checkPageParameters({ pageKwarg = 'page', pageSizeQueryParam }: ModelOptions): void {
  if (pageKwarg !== pageSizeQueryParam) return;
  throw new Misdeclared(
    'invalid-option',
    `reads both the page's number and its size from "${pageKwarg}".`,
    'Give "pageKwarg" and "pageSizeQueryParam" different names.',
  );
}

/** What the built-in `getPaginateBy()` returns. */
export function defaultPageSize(view: object): number | undefined {
  const list = preparedFor(view, objectList);
  return list && requestedSize(exchangeOf(view).ctx, list.options);
}

/** Calls the view's hooks, and sets its `objectList` and `page`. Throws `NotFound`. */
export async function loadList(view: ListHolder): Promise<void> {
  const list = preparedFor(view, objectList) as ObjectList;
  const { options } = list;
  const given = await (view.getObjectList ? view.getObjectList() : callGetQuery(view, 'list'));
  const source = await list.source(view, given);
  const selection = selections.get(view);
  if (selection && preparedFor(view, exportsList) && asksForCsv(selection.listing.ctx)) {
    // The export reads the rows itself, and there may be too many to load here.
    return void Object.assign(view, { objectList: [], page: null });
  }
  // A search that finds nothing is a page that says so, and not a 404.
  const allowEmpty = list.allowEmpty || Boolean(selection?.isNarrowed);
  const size = await view.getPaginateBy();
  const page =
    size === undefined || size === null
      ? null
      : await pageOfRows(view, source, {
          paginateBy: allowedSize(size, options),
          paginateOrphans: options.paginateOrphans,
          parameter: options.pageKwarg,
          allowEmpty,
        });
  const rows = page?.objectList ?? (await source.rows());
  if (rows.length === 0 && !allowEmpty) throw new NotFound();
  if (selection) selection.isLarge = source.isLarge || (page?.count ?? rows.length) > LARGE;
  Object.assign(view, { objectList: rows, page });
}

/** The list's keys for the context, or `undefined` if it has not been loaded. */
export function listKeys(view: Pick<ListHolder, 'objectList' | 'page'>): object | undefined {
  const { objectList: rows, page = null } = view;
  if (!rows) return undefined;
  const values: Record<string, unknown> = { objectList: rows, page };
  values.isPaginated = page?.hasOtherPages ?? false;
  for (const name of preparedFor(view, objectList)?.names ?? []) values[name] = rows;
  return values;
}
