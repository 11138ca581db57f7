import type { ObjectLiteral } from 'typeorm';
import { remember } from '../../adapters/typeorm/writing/change-tracking';
import type { RequestView } from '../../decorators/request-view';
import { Misdeclared } from '../../diagnostics/mistakes';
import { deleteRow } from '../../forms/model/delete-row';
import { modelField } from '../../forms/model/model-fields';
import { ModelForm } from '../../forms/model/model-form';
import type { ModelFormOptions } from '../../forms/model/options';
import type { Awaitable } from '../../language/awaitable';
import { redirect, type Reply } from '../../responses/reply';
import { type Preparation, preparedFor, type ViewSetup } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { overrides } from '../base/hooks';
import { formModel, type ModelPlan, objectModel, requireModel } from '../model/resolved-model';
import { singleObject } from '../object/get-object';
import { parentRule, type ParentRule } from './keep-parent';
import { reachableAt, successUrlOf } from './success-url';

/** How one route creates, changes or deletes a row. */
interface Editing {
  readonly plan: ModelPlan;
  readonly keepUnderParent?: ParentRule;
}

/** The hooks that a view's model form is made from. */
export interface ModelFormHooks<T> extends RequestView {
  getFormOptions(): Awaitable<ModelFormOptions<T>>;
}

/** What the end of a write needs: the row, and where to go then. */
interface RowView {
  object: ObjectLiteral;
  getSuccessUrl(): Awaitable<string>;
}

/** Makes a route one that creates rows. */
export const creation: Preparation<Editing | undefined> = (setup) => {
  const plan = requireModel(setup.use(formModel));
  return plan && withFields(setup, plan, true);
};

/** Makes a route one that changes its `object`. */
export const alteration: Preparation<Editing | undefined> = (setup) => {
  const single = setup.use(singleObject);
  single.isEdited = true;
  const plan = requireModel(setup.use(objectModel));
  if (plan && setup.endpoint.verbs.some((verb) => verb !== 'GET')) {
    // Whatever the app's code changes on the row from here on is saved with the form's values.
    const noted = new WeakMap<object, ObjectLiteral>();
    const note = (view: object, row: ObjectLiteral): void => {
      remember(plan.entity, row);
      noted.set(view, row);
    };
    single.onFound = note;
    // Its own getObject() may make a row that is still to be inserted.
    const mayBeNew = overrides(setup.endpoint.controller, 'getObject');
    setup.load('the row as it was read', () => ({
      kind: 'binding',
      label: `note the values of the ${plan.entity.name}`,
      run({ view }) {
        const { object } = view as { object?: ObjectLiteral };
        if (!object || noted.get(view) === object) return false;
        if (!mayBeNew || plan.entity.hasId(object)) note(view, object);
        return false;
      },
    }));
  }
  return plan && withFields(setup, plan, false);
};

/** Makes a route one that deletes its `object`. */
export const deletion: Preparation<Editing | undefined> = (setup) => {
  setup.use(singleObject);
  const plan = requireModel(setup.use(objectModel));
  return plan && { plan };
};

function withFields(setup: ViewSetup, plan: ModelPlan, creates: boolean): Editing {
  const { app, endpoint, mistakes } = setup;
  const attempt = <T>(work: () => T): T | undefined =>
    mistakes.attempt(endpoint.controller.name, plan.site, work);
  attempt(() => {
    if (plan.options.fields) return;
    throw new Misdeclared(
      'missing-option',
      `edits ${plan.entity.name}, but does not say which properties a request may set.`,
      `List them: @Model(${plan.entity.name}, { fields: [...] }).`,
    );
  });
  for (const path of plan.options.fields ?? [])
    attempt(() => modelField(app.database, plan.entity, path));
  return { plan, keepUnderParent: attempt(() => parentRule(plan, creates)) };
}

/** The model of the route that `view` is answering. */
export function editingOf(view: object): Editing {
  const editing =
    preparedFor(view, creation) ?? preparedFor(view, alteration) ?? preparedFor(view, deletion);
  if (editing) return editing;
  throw new Error(`This route of ${view.constructor.name} edits no entity.`);
}

/** What a built-in `getForm()` gives: a form for `object`, or without one for a new row. */
export async function modelFormOf<T extends ObjectLiteral>(
  view: ModelFormHooks<T>,
  object?: T,
  fallbackUrl?: string,
): Promise<ModelForm<T>> {
  const editing = object ? preparedFor(view, alteration) : preparedFor(view, creation);
  const { plan, keepUnderParent } = editing ?? editingOf(view);
  const options = (await view.getFormOptions()) as ModelFormOptions;
  const target = plan.options.successUrl ?? fallbackUrl;
  const isReachable = reachableAt(view, target, plan, { ...object, ...options.fixed });
  const validate = [options.validate ?? [], isReachable].flat();
  const init = { ...options, object, validate, fields: plan.options.fields ?? [] };
  const parent = plan.parent(exchangeOf(view));
  const confined = parent && keepUnderParent ? keepUnderParent(init, parent) : init;
  return new ModelForm<ObjectLiteral>(view, plan.entity.target, confined) as ModelForm<T>;
}

/** Saves a valid form into `view.object`, and redirects. Throws if the database refuses. */
export async function saveAndRedirect<T extends ObjectLiteral>(
  view: RowView,
  form: ModelForm<T>,
  save: () => Promise<T> = () => form.save(),
): Promise<Reply> {
  form.adopt(view.object);
  view.object = await save();
  return redirect(await view.getSuccessUrl(), 303);
}

/** Deletes `view.object`, and redirects. The URL is asked for first, while the row exists. */
export async function deleteAndRedirect(
  view: RowView,
  remove: () => Promise<unknown> = () =>
    deleteRow(view as RowView & RequestView, editingOf(view).plan.entity.target, view.object),
): Promise<Reply> {
  const url = await view.getSuccessUrl();
  await remove();
  return redirect(url, 303);
}

/** What a built-in `getSuccessUrl()` gives: `@Model`'s `successUrl` for `row`, or `fallback`. */
export function modelSuccessUrl(
  view: RequestView,
  row: ObjectLiteral,
  fallback?: string,
): Awaitable<string> {
  const { plan } = editingOf(view);
  return successUrlOf(view, plan.options.successUrl ?? fallback, row, plan);
}
