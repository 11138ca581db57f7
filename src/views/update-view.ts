import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { Atomic } from '../decorators/data/atomic';
import type { TemplateNames } from '../decorators/output/template';
import type { ModelForm } from '../forms/model/model-form';
import type { ModelFormOptions } from '../forms/model/options';
import type { Awaitable } from '../language/awaitable';
import { prepareRoutes } from '../routing/plan/route-builder';
import { BuiltInHooks } from '../shortcuts/views/own-code';
import { preparePlainSave } from '../shortcuts/views/plain-save';
import { type ObjectResult, type QueryResult, View } from './base/view';
import { modelFormOf, modelSuccessUrl, prepareUpdate, saveAndRedirect } from './editing/save';
import { isOwnRoute, submitForm } from './editing/submit';
import { readsModelAs } from './model/declared-model';
import { baseQuery } from './model/get-query';
import { defaultTemplate } from './model/get-template';
import { objectModel } from './model/resolved-model';
import { findObject, objectLookup } from './object/get-object';

/**
 * Edits the row that the URL names, in `article/form`. A request calls `getObject()` first. `post()`
 * validates `getForm()`, and then calls `formValid()` or `formInvalid()`.
 * @example
 * @Controller('/articles/:slug/edit')
 * @Model(Article, { fields: ['title', 'body'], successUrl: '/articles/:slug' })
 * class ArticleEdit extends UpdateView<Article> {}
 */
export class UpdateView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The row, which is set before `update()` runs. A `@FromUrl` on it changes the lookup. */
  declare object: T;

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }

  @Atomic()
  post(..._bound: never[]): unknown {
    return submitForm(this);
  }

  /** Returns the query that `getObject()` looks in. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return baseQuery(this, UpdateView);
  }

  /** Returns the row, or throws `NotFound`. If an override returns no row, that is a 404 too. */
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject(): Promise<T> {
    return findObject(this);
  }

  /** Returns the values that the fields start with, in place of the row's own values. */
  getInitial(): Awaitable<{ [Name in keyof T]?: unknown }> {
    return {};
  }

  /** Returns the form's options, such as `fixed` values, `overrides` and `extra` fields. */
  getFormOptions(): Awaitable<ModelFormOptions<T>> {
    return {};
  }

  getForm(): Awaitable<ModelForm<T>> {
    return modelFormOf<T>(this, this.object);
  }

  /** Saves and redirects. If the database refuses, this throws and `formInvalid()` answers. */
  formValid(form: ModelForm<T>): unknown {
    return saveAndRedirect(this, form);
  }

  /** Answers a form that has errors: with the page again, or with JSON for a JSON client. */
  formInvalid(form: ModelForm<T>): unknown {
    return form.errorReply();
  }

  /** Returns the URL to redirect to once `object` is saved. */
  getSuccessUrl(): Awaitable<string> {
    return modelSuccessUrl(this);
  }

  /** Returns the template's name, or a list of names of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }
}

readsModelAs(UpdateView, 'object');
const hooks = new BuiltInHooks(UpdateView, ['post']);
prepareRoutes(UpdateView, (route) => {
  if (!isOwnRoute(route)) return void route.use(objectLookup);
  prepareUpdate(route);
  preparePlainSave(route, route.use(objectModel).model, hooks);
});
