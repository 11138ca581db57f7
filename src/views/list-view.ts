import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { TemplateNames } from '../decorators/output/template';
import type { Awaitable } from '../language/awaitable';
import { isOwnPage } from '../routing/endpoints/endpoint';
import { prepareRoutes } from '../routing/plan/route-builder';
import { type QueryResult, View } from './base/view';
import {
  defaultPageSize,
  exposeControls,
  listKeys,
  loadList,
  objectList,
  prepareList,
} from './list/get-list';
import type { Page } from './list/page';
import { readsModelAs } from './model/declared-model';
import { baseQuery, callGetQuery } from './model/get-query';
import { defaultTemplate } from './model/get-template';

/**
 * Shows a list of rows, a page at a time if it has `paginateBy`. `get()` reads `getObjectList()`,
 * which is `getQuery()`. The request then renders `getTemplate()`: by default `article/list`.
 * @example
 * @Controller('/articles')
 * @Model(Article, { orderBy: { published: 'DESC' }, paginateBy: 20 })
 * class ArticleList extends ListView<Article> {}
 */
export class ListView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The rows to show, once `get()` has loaded them. */
  declare objectList: T[];
  /** Their page, or `null` if the list is not paged. */
  declare page: Page<T> | null;

  /** Returns the query of the rows to list, in order. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return baseQuery(this, ListView);
  }

  /** Returns `getQuery()`. Override it to list a plain array. */
  getObjectList(): Awaitable<readonly unknown[] | SelectQueryBuilder<T>> {
    return callGetQuery(this, 'list') as Awaitable<SelectQueryBuilder<T>>;
  }

  /** Returns the number of rows on a page, which `maxPageSize` limits, or `null` for no pages. */
  getPaginateBy(): Awaitable<number | null | undefined> {
    return defaultPageSize(this);
  }

  /** Returns the template's name, or a list of names of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }

  override get(...bound: never[]): unknown {
    return loadList(this).then(() => super.get(...bound));
  }
}

readsModelAs(ListView, 'list');
prepareRoutes(ListView, (route) => {
  if (isOwnPage(route.endpoint)) return prepareList(route);
  // The view's other actions have the list only if they call `get()`.
  route.use(objectList);
  route.expose((view) => listKeys(view) ?? {});
  exposeControls(route);
});
