import type { RequestView } from '../decorators/request-view';
import { Form } from './form';
import type { Fields, FormOptions } from './form-options';

/**
 * Returns a form class with these fields. The rules in `shared` apply to every instance.
 * @example
 * class ContactForm extends defineForm({ email: field.email(), message: field.textarea() }) {}
 */
export function defineForm<V extends object>(
  fields: Fields<V>,
  shared: Pick<FormOptions<NoInfer<V>>, 'validate'> = {},
): new (view: RequestView, options?: FormOptions<V>) => Form<V> {
  return class extends Form<V> {
    constructor(view: RequestView, options: FormOptions<V> = {}) {
      const validate = [shared.validate ?? [], options.validate ?? []].flat();
      super(view, fields, { ...options, validate });
    }
  };
}
