import type { ObjectLiteral } from 'typeorm';
import { Atomic } from '../decorators/data/atomic';
import type { TemplateNames } from '../decorators/output/template';
import type { ModelForm } from '../forms/model/model-form';
import type { ModelFormOptions } from '../forms/model/options';
import type { Awaitable } from '../language/awaitable';
import { defineSetup } from '../routing/plan/route-builder';
import { View } from './base/view';
import { creation, modelFormOf, modelSuccessUrl, saveAndRedirect } from './editing/save';
import { formPage, isOwnRoute, submitForm } from './editing/submit';
import { checkSuccessUrl } from './editing/success-url';
import { readsModelAs } from './model/declared-model';
import { defaultTemplate, planModelTemplate } from './model/get-template';
import { formModel } from './model/resolved-model';

/** Shows a form for `@Model`'s `fields` with `article/form`, and creates a row from a POST. */
export class CreateView<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The new row, from `formValid()` on. What is set on it before the save is saved. */
  declare object: T;

  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }

  @Atomic()
  post(..._bound: never[]): unknown {
    return submitForm(this);
  }

  /** What the fields show at first, in place of the columns' defaults. */
  getInitial(): Awaitable<{ [Name in keyof T]?: unknown }> {
    return {};
  }

  /** Values to save that are not in `fields`, narrower choices, rules, widgets, extra fields. */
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

  /** Where to go once `object` is saved. */
  getSuccessUrl(): Awaitable<string> {
    return modelSuccessUrl(this, this.object);
  }

  /** The template, or several of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }
}

readsModelAs(CreateView, 'form');
defineSetup(CreateView, (setup) => {
  if (!isOwnRoute(setup)) return;
  setup.use(formPage);
  planModelTemplate(setup, setup.use(formModel), 'form');
  const editing = setup.use(creation);
  if (editing) checkSuccessUrl(setup, editing.plan);
});
