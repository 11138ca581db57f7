import type { ObjectLiteral } from 'typeorm';
import { Atomic } from '../decorators/data/atomic';
import type { TemplateNames } from '../decorators/output/template';
import type { ModelForm } from '../forms/model/model-form';
import type { ModelFormOptions } from '../forms/model/options';
import type { Awaitable } from '../language/awaitable';
import { prepareRoutes } from '../routing/plan/route-builder';
import { BuiltInHooks } from '../shortcuts/views/own-code';
import { preparePlainSave } from '../shortcuts/views/plain-save';
import { View } from './base/view';
import { modelFormOf, modelSuccessUrl, prepareCreate, saveAndRedirect } from './editing/save';
import { isOwnRoute, submitForm } from './editing/submit';
import { readsModelAs } from './model/declared-model';
import { defaultTemplate } from './model/get-template';
import { formModel } from './model/resolved-model';

/**
 * Shows a form for `@Model`'s `fields` in `article/form`, and creates a row from a POST. `post()`
 * validates `getForm()`, and then calls `formValid()` or `formInvalid()`.
 * @example
 * @Controller('/articles/new')
 * @Model(Article, { fields: ['title', 'slug'], successUrl: '/articles/:slug' })
 * class ArticleCreate extends CreateView<Article> {}
 */
export class CreateView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The new row, which is set before `formValid()`. Values that you set on it are saved. */
  declare object: T;

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }

  @Atomic()
  post(..._bound: never[]): unknown {
    return submitForm(this);
  }

  /** Returns the values that the fields start with, in place of the columns' defaults. */
  getInitial(): Awaitable<{ [Name in keyof T]?: unknown }> {
    return {};
  }

  /** Returns the form's options, such as `fixed` values, `overrides` and `extra` fields. */
  getFormOptions(): Awaitable<ModelFormOptions<T>> {
    return {};
  }

  getForm(): Awaitable<ModelForm<T>> {
    return modelFormOf<T>(this);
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

readsModelAs(CreateView, 'form');
const hooks = new BuiltInHooks(CreateView, ['post']);
prepareRoutes(CreateView, (route) => {
  if (!isOwnRoute(route)) return;
  prepareCreate(route);
  preparePlainSave(route, route.use(formModel).model, hooks);
});
