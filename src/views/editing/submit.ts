import type { Form } from '../../forms/form';
import { ModelForm } from '../../forms/model/model-form';
import { attached } from '../../language/attached';
import type { Awaitable } from '../../language/awaitable';
import type { Preparation, RouteBuilder } from '../../routing/plan/route-builder';

/** The hooks that every editing view has. */
export interface FormHooks<F extends Form<object>> {
  getForm(): Awaitable<F>;
  getInitial?(): Awaitable<object>;
  formValid(form: F): unknown;
  formInvalid(form: F): unknown;
}

const forms = attached<object, Form<object>>();

/** Has a route's context hold the view's form, which is made then if the action has not done it. */
export const formPage: Preparation<void> = (route) =>
  route.expose(async (view) => ({ form: await formOf(view as FormHooks<Form>) }));

/** Whether the route is the editing view's own, and not an action that a subclass has added. */
export function isOwnRoute({ endpoint: { action } }: RouteBuilder): boolean {
  return action === undefined || action === 'post';
}

/** The view's form, which `getForm()` makes once in a request. */
async function formOf<F extends Form<object>>(view: FormHooks<F>): Promise<F> {
  if (forms.has(view)) return forms.get(view) as F;
  const form = await view.getForm();
  // Applied here, it also reaches a form that the user's own getForm() has made.
  form.showInitial((await view.getInitial?.()) ?? {});
  forms.set(view, form);
  return form;
}

/** Handles a POST. It validates the view's form, and then calls `formValid()` or `formInvalid()`. */
export async function submitForm<F extends Form<object>>(view: FormHooks<F>): Promise<unknown> {
  const form = await formOf(view);
  const holder = view as { object?: unknown };
  // Mixed with a view of another row, such as the new row's parent, `object` is taken.
  const lendsRow = form instanceof ModelForm && holder.object === undefined;
  return form.handle(
    () => {
      if (lendsRow) holder.object = form.object;
      return view.formValid(form);
    },
    () => {
      if (lendsRow) holder.object = undefined;
      return view.formInvalid(form);
    },
  );
}
