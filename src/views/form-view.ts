import type { ObjectLiteral } from 'typeorm';
import { requestedUrl } from '../adapters/koa/request/site-urls';
import { atomics } from '../decorators/data/atomic';
import type { TemplateNames } from '../decorators/output/template';
import { Misdeclared } from '../diagnostics/mistakes';
import type { Form } from '../forms/form';
import type { Awaitable } from '../language/awaitable';
import { redirect } from '../responses/reply';
import { prepareRoutes } from '../routing/plan/route-builder';
import { overrides, View } from './base/view';
import { formPage, isOwnRoute, submitForm } from './editing/submit';
import { checkSuccessRoute, successUrlOf } from './editing/success-url';
import { declaredModel, rolesOf } from './model/declared-model';
import { defaultTemplate, prepareTemplate } from './model/get-template';

/**
 * Shows the form that `getForm()` makes, and hands a valid POST to `formValid()`.
 * @example
 * class Subscribe extends FormView {
 *   override getForm() {
 *     return new Form(this, { email: field.email() });
 *   }
 * }
 */
export class FormView<F extends Form<object> = Form> extends View {
  override get(...bound: never[]): unknown {
    return super.get(...bound);
  }

  @atomics.decorator('if-database')
  post(..._bound: never[]): unknown {
    return submitForm(this);
  }

  /** Makes the form. Every subclass overrides this: `return new ContactForm(this)`. */
  getForm(): Awaitable<F> {
    throw new Error(`${this.constructor.name} has no form. Override getForm().`);
  }

  /** Returns the values that the fields start with. */
  getInitial(): Awaitable<Partial<F['values']>> {
    return {};
  }

  /** Acts on the form's values. This one only redirects. */
  formValid(_form: F): unknown {
    return Promise.resolve(this.getSuccessUrl()).then((url) => redirect(url, 303));
  }

  /** Answers a form that has errors: with the page again, or with JSON for a JSON client. */
  formInvalid(form: F): unknown {
    return form.errorReply();
  }

  /** Where to go after a valid POST: `@Model`'s `successUrl`, or else this page again. */
  getSuccessUrl(): Awaitable<string> {
    const target = successUrlFor(this);
    const { object } = this as { object?: ObjectLiteral };
    return target === undefined ? requestedUrl(this.ctx) : successUrlOf(this, target, object);
  }

  /** Returns the template's name, or a list of names of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }
}

const successUrlFor = prepareRoutes(FormView, (route) => {
  const { controller } = route.endpoint;
  if (isOwnRoute(route)) {
    route.use(formPage);
    // Mixed with a view of an entity, it leaves the default template to that.
    if (rolesOf(controller).length === 0) prepareTemplate(route);
    if (!overrides(controller, 'getForm')) {
      throw new Misdeclared(
        'missing-form',
        'is a FormView with no form.',
        'Override getForm(): `return new ContactForm(this)`. For an entity, extend CreateView.',
      );
    }
  }
  const target = declaredModel(controller, 'form')?.options.successUrl;
  checkSuccessRoute(route, target);
  return target;
});
