import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { TemplateNames } from '../decorators/output/template';
import type { Awaitable } from '../language/awaitable';
import { isOwnPage } from '../routing/endpoints/endpoint';
import { defineSetup } from '../routing/plan/route-builder';
import type { QueryResult } from './base/hooks';
import { View } from './base/view';
import { listContext, loadedListContext, loadList, objectList } from './list/get-list';
import type { Page } from './list/page';
import { readsModelAs } from './model/declared-model';
import { askForQuery, nextQuery } from './model/get-query';
import { defaultTemplate, planModelTemplate } from './model/get-template';
import { listModel } from './model/resolved-model';

/** Shows a list of rows, a page at a time if it has `paginateBy`, with `article/list`. */
export class ListView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The rows to show, once `get()` has loaded them. */
  declare objectList: T[];
  /** Their page, or `null` if the list is not paged. */
  declare page: Page<T> | null;

  /** The rows to list, in order. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return nextQuery(this, ListView);
  }

  /** Override it to list a plain array. */
  getObjectList(): Awaitable<readonly unknown[] | SelectQueryBuilder<T>> {
    return askForQuery(this, 'list') as Awaitable<SelectQueryBuilder<T>>;
  }

  /** The template, or several of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }

  override get(...bound: never[]): unknown {
    return loadList(this).then(() => super.get(...bound));
  }
}

readsModelAs(ListView, 'list');
defineSetup(ListView, (setup) => {
  setup.use(objectList);
  setup.use(isOwnPage(setup.endpoint) ? listContext : loadedListContext);
  if (isOwnPage(setup.endpoint)) planModelTemplate(setup, setup.use(listModel), 'list');
});
