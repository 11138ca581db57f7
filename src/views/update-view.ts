import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { Atomic } from '../decorators/data/atomic';
import type { TemplateNames } from '../decorators/output/template';
import type { ModelForm } from '../forms/model/model-form';
import type { ModelFormOptions } from '../forms/model/options';
import type { Awaitable } from '../language/awaitable';
import { defineSetup } from '../routing/plan/route-builder';
import type { ObjectResult, QueryResult } from './base/hooks';
import { View } from './base/view';
import { alteration, modelFormOf, modelSuccessUrl, saveAndRedirect } from './editing/save';
import { formPage, isOwnRoute, submitForm } from './editing/submit';
import { checkSuccessUrl } from './editing/success-url';
import { readsModelAs } from './model/declared-model';
import { nextQuery } from './model/get-query';
import { defaultTemplate, planModelTemplate } from './model/get-template';
import { objectModel } from './model/resolved-model';
import { findObject, singleObject } from './object/get-object';

/** Shows a form for the row that the URL names with `article/form`, and saves a POST to it. */
export class UpdateView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The row, from before `update()` on. A `@FromUrl` on it changes how it is looked up. */
  declare object: T;

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }

  @Atomic()
  post(..._bound: never[]): unknown {
    return submitForm(this);
  }

  /** The rows to look in. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return nextQuery(this, UpdateView);
  }

  /** Finds the row, or throws `NotFound`. An override that gives nothing is a 404 too. */
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject(): Promise<T> {
    return findObject(this);
  }

  /** What the fields show at first, in place of the row's own values. */
  getInitial(): Awaitable<{ [Name in keyof T]?: unknown }> {
    return {};
  }

  /** Values to save that are not in `fields`, narrower choices, rules, widgets, extra fields. */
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

  /** Where to go once `object` is saved. */
  getSuccessUrl(): Awaitable<string> {
    return modelSuccessUrl(this, this.object);
  }

  /** The template, or several of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }
}

readsModelAs(UpdateView, 'object');
defineSetup(UpdateView, (setup) => {
  setup.use(singleObject);
  if (!isOwnRoute(setup)) return;
  setup.use(formPage);
  planModelTemplate(setup, setup.use(objectModel), 'form');
  const editing = setup.use(alteration);
  if (editing) checkSuccessUrl(setup, editing.plan);
});
