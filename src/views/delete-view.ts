import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { Atomic } from '../decorators/data/atomic';
import type { TemplateNames } from '../decorators/output/template';
import { Delete, Post } from '../decorators/routes/verbs';
import { Form } from '../forms/form';
import type { Awaitable } from '../language/awaitable';
import { defineSetup } from '../routing/plan/route-builder';
import type { ObjectResult, QueryResult } from './base/hooks';
import { View } from './base/view';
import { deleteAndRedirect, deletion, modelSuccessUrl } from './editing/save';
import { formPage, isOwnRoute, submitForm } from './editing/submit';
import { checkSuccessUrl } from './editing/success-url';
import { readsModelAs } from './model/declared-model';
import { nextQuery } from './model/get-query';
import { defaultTemplate, planModelTemplate } from './model/get-template';
import { objectModel } from './model/resolved-model';
import { findObject, singleObject } from './object/get-object';

/** Asks with `article/confirm-delete`, and deletes the row that the URL names on POST or DELETE. */
export class DeleteView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The row, from before `update()` on. A `@FromUrl` on it changes how it is looked up. */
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

  /** The rows to look in. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return nextQuery(this, DeleteView);
  }

  /** Finds the row, or throws `NotFound`. An override that gives nothing is a 404 too. */
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject(): Promise<T> {
    return findObject(this);
  }

  /** The confirmation, which has no fields unless this is overridden. */
  getForm(): Awaitable<Form<object>> {
    return new Form(this, {}, { data: {} });
  }

  /** Deletes and redirects. If other rows refer to this one, it throws a 409 that says so. */
  formValid(_form: Form<object>): unknown {
    return deleteAndRedirect(this);
  }

  /** Answers a form that has errors: with the page again, or with JSON for a JSON client. */
  formInvalid(form: Form<object>): unknown {
    return form.errorReply();
  }

  /** Where to go afterwards. It is asked while `object` still exists. */
  getSuccessUrl(): Awaitable<string> {
    return modelSuccessUrl(this, this.object);
  }

  /** The template, or several of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }
}

readsModelAs(DeleteView, 'object');
defineSetup(DeleteView, (setup) => {
  setup.use(singleObject);
  if (!isOwnRoute(setup)) return;
  setup.use(formPage);
  planModelTemplate(setup, setup.use(objectModel), 'confirm-delete');
  const editing = setup.use(deletion);
  if (editing) checkSuccessUrl(setup, editing.plan);
});
