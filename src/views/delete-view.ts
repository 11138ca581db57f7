import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { Atomic } from '../decorators/data/atomic';
import type { TemplateNames } from '../decorators/output/template';
import { Delete, Post } from '../decorators/routes';
import type { Form } from '../forms/form';
import type { Awaitable } from '../language/awaitable';
import { prepareRoutes } from '../routing/plan/route-builder';
import { type ObjectResult, type QueryResult, View } from './base/view';
import {
  confirmationForm,
  deleteAndRedirect,
  modelSuccessUrl,
  prepareDelete,
} from './editing/save';
import { formPage, isOwnRoute, submitForm } from './editing/submit';
import { readsModelAs } from './model/declared-model';
import { baseQuery } from './model/get-query';
import { defaultTemplate } from './model/get-template';
import { findObject, objectLookup } from './object/get-object';

/**
 * Asks in `article/confirm-delete`, and deletes the row that the URL names on POST or DELETE.
 * @example
 * @Controller('/articles/:slug/delete')
 * @Model(Article, { successUrl: '/articles' })
 * class ArticleDelete extends DeleteView<Article> {}
 */
export class DeleteView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The row, which is set before `update()` runs. A `@FromUrl` on it changes the lookup. */
  declare object: T;

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }

  // One method takes both verbs, so that a guard on it cannot be got round with the other.
  @Post()
  @Delete()
  @Atomic()
  post(..._bound: never[]): unknown {
    return submitForm(this);
  }

  /** Returns the query that `getObject()` looks in. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return baseQuery(this, DeleteView);
  }

  /** Returns the row, or throws `NotFound`. If an override returns no row, that is a 404 too. */
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject(): Promise<T> {
    return findObject(this);
  }

  /** The confirmation, which has no fields unless this is overridden. */
  getForm(): Awaitable<Form<object>> {
    return confirmationForm(this);
  }

  /** Deletes and redirects. If other rows refer to this one, it throws a 409 that says so. */
  formValid(_form: Form<object>): unknown {
    return deleteAndRedirect(this);
  }

  /** Answers a form that has errors: with the page again, or with JSON for a JSON client. */
  formInvalid(form: Form<object>): unknown {
    return form.errorReply();
  }

  /** Returns the URL to redirect to. It is called while `object` still exists. */
  getSuccessUrl(): Awaitable<string> {
    return modelSuccessUrl(this);
  }

  /** Returns the template's name, or a list of names of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }
}

readsModelAs(DeleteView, 'object');
prepareRoutes(DeleteView, (route) => {
  route.use(objectLookup);
  if (!isOwnRoute(route)) return;
  route.use(formPage);
  prepareDelete(route);
});
