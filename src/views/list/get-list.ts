import {
  builderSource,
  compiledSource,
  type RowSource,
} from '../../adapters/typeorm/reading/find-many';
import type { Builder } from '../../adapters/typeorm/sql/conditions';
import { applyOrder, orderTerms } from '../../adapters/typeorm/sql/ordering';
import type { ModelOptions } from '../../decorators/data/model';
import { NotFound } from '../../responses/http-error';
import { ownMethod } from '../../routing/endpoints/members';
import { type Preparation, preparedFor } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { overrides } from '../base/hooks';
import {
  askForQuery,
  confinedQuery,
  defaultQuery,
  listOrder,
  queryHalves,
} from '../model/get-query';
import { listModel, type ModelPlan, requireModel } from '../model/resolved-model';
import type { Page } from './page';
import { arraySource, pageOf } from './paginate';

interface ListHolder {
  objectList?: unknown[];
  page?: Page | null;
  getObjectList?(): unknown;
}

/** How one route makes its list. A kind of list view changes what it needs to. */
export interface ObjectList {
  readonly model: ModelPlan | undefined;
  readonly options: ModelOptions;
  allowEmpty: boolean;
  /** Its names in the context, apart from `objectList`. */
  readonly names: string[];
  /** The view's query after the user's hooks, or its array. */
  query(view: object): Promise<Builder | readonly unknown[]>;
  source(view: object): RowSource<unknown> | Promise<RowSource<unknown>>;
}

/** Readies a route for `loadList`. The view needs `getQuery()`, and may have `getObjectList()`. */
export const objectList: Preparation<ObjectList> = (setup) => {
  const { controller } = setup.endpoint;
  const hasItems = overrides(controller, 'getObjectList');
  const half = setup.use(queryHalves)?.list;
  const hasQuery = half
    ? half.first !== ownMethod(half.last, 'getQuery')
    : overrides(controller, 'getQuery');
  const hasHook = hasItems || hasQuery;
  const declared = setup.use(listModel);
  const model = hasHook ? declared.plan : requireModel(declared, 'getObjectList()');
  const { options } = declared;
  const order = setup.use(listOrder);
  if (model && options.orderBy) order.terms = orderTerms(model.entity, options.orderBy);

  async function query(view: object): Promise<Builder | readonly unknown[]> {
    if (!hasHook) return defaultQuery(view);
    const holder = view as ListHolder;
    const given = await (hasItems ? holder.getObjectList?.() : askForQuery(view, 'list'));
    if (Array.isArray(given)) return given as unknown[];
    const builder = confinedQuery(view, model, given);
    const isOrdered = Object.keys(builder.expressionMap.orderBys).length > 0;
    return isOrdered || !model?.query.selects(builder) ? builder : applyOrder(builder, order.terms);
  }

  const isPaged = options.paginateBy !== undefined;
  const compiled =
    model && !hasHook && compiledSource(setup.app.database, model.query, order.terms, isPaged);
  const name = options.contextName ?? (model && `${model.name}List`);
  return {
    model,
    options,
    allowEmpty: options.allowEmpty ?? true,
    names: name === undefined ? [] : [name],
    query,
    source(view) {
      const exchange = exchangeOf(view);
      if (compiled) return compiled(exchange.manager, model.parent(exchange));
      return query(view).then((all) => ('getMany' in all ? builderSource(all) : arraySource(all)));
    },
  };
};

/** Has the route's context hold the list, which is loaded then if `get()` has not done it. */
export const listContext: Preparation<void> = (setup) => {
  const { names } = setup.use(objectList);
  setup.expose(
    (view) => listKeys(view, names) ?? loadList(view).then(() => listKeys(view, names) ?? {}),
  );
};

/** For a list view's other actions, which have the list if they call `get()`. */
export const loadedListContext: Preparation<void> = (setup) => {
  const { names } = setup.use(objectList);
  setup.expose((view) => listKeys(view, names) ?? {});
};

function listKeys({ objectList, page = null }: ListHolder, names: string[]): object | undefined {
  if (!objectList) return undefined;
  const values: Record<string, unknown> = { objectList, page };
  values.isPaginated = page?.hasOtherPages ?? false;
  for (const name of names) values[name] = objectList;
  return values;
}

/** Sets the view's `objectList` and `page`, or throws `NotFound`. */
export async function loadList(view: object): Promise<void> {
  const list = preparedFor(view, objectList) as ObjectList;
  const { paginateBy, paginateOrphans } = list.options;
  const { allowEmpty } = list;
  const source = await list.source(view);
  const page =
    paginateBy === undefined
      ? null
      : await pageOf(exchangeOf(view), source, { paginateBy, paginateOrphans, allowEmpty });
  const rows = page?.objectList ?? (await source.rows());
  if (rows.length === 0 && !allowEmpty) throw new NotFound();
  Object.assign(view, { objectList: rows, page });
}
