import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { TemplateNames } from '../decorators/output/template';
import { isOwnPage } from '../routing/endpoints/endpoint';
import { prepareRoutes } from '../routing/plan/route-builder';
import { type ObjectResult, type QueryResult, View } from './base/view';
import { readsModelAs } from './model/declared-model';
import { baseQuery } from './model/get-query';
import { defaultTemplate } from './model/get-template';
import { findObject, objectLookup, prepareDetail } from './object/get-object';

/**
 * Shows the row that `:id`, `:slug` or both name. A request calls `getObject()`, which looks in
 * `getQuery()`, then `get()`, and renders `getTemplate()`: by default `article/detail`.
 * @example
 * @Controller('/articles/:slug')
 * @Model(Article)
 * class ArticleDetail extends DetailView<Article> {}
 */
export class DetailView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The row, which is set before `update()` runs. A `@FromUrl` on it changes the lookup. */
  declare object: T;

  /** Returns the query that `getObject()` looks in. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return baseQuery(this, DetailView);
  }

  /** Returns the row, or throws `NotFound`. If an override returns no row, that is a 404 too. */
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject(): Promise<T> {
    return findObject(this);
  }

  /** Returns the template's name, or a list of names of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }
}

readsModelAs(DetailView, 'object');
prepareRoutes(DetailView, (route) =>
  isOwnPage(route.endpoint) ? prepareDetail(route) : route.use(objectLookup),
);
