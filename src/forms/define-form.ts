import type { RequestView } from '../decorators/request-view';
import { type Fields, Form, type FormOptions } from './form';

/** A base class for a form with these fields, and with rules that every instance has. */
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
