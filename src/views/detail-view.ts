import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { TemplateNames } from '../decorators/output/template';
import { isOwnPage } from '../routing/endpoints/endpoint';
import { defineSetup } from '../routing/plan/route-builder';
import type { ObjectResult, QueryResult } from './base/hooks';
import { View } from './base/view';
import { readsModelAs } from './model/declared-model';
import { nextQuery } from './model/get-query';
import { defaultTemplate, planModelTemplate } from './model/get-template';
import { objectModel } from './model/resolved-model';
import { findObject, singleObject } from './object/get-object';

/** Shows the row that `:id`, `:slug` or both name, with `article/detail`. */
export class DetailView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The row, from before `update()` on. A `@FromUrl` on it changes how it is looked up. */
  declare object: T;

  /** The rows to look in. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return nextQuery(this, DetailView);
  }

  /** Finds the row, or throws `NotFound`. An override that gives nothing is a 404 too. */
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject(): Promise<T> {
    return findObject(this);
  }

  /** The template, or several of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }
}

readsModelAs(DetailView, 'object');
defineSetup(DetailView, (setup) => {
  setup.use(singleObject);
  if (!isOwnPage(setup.endpoint)) return;
  planModelTemplate(setup, setup.use(objectModel), 'detail', { hasObject: true });
});
