import type { ObjectLiteral } from 'typeorm';
import type { RequestView } from '../../decorators/request-view';
import { Misdeclared } from '../../diagnostics/mistakes';
import { Form } from '../../forms/form';
import { deleteRow } from '../../forms/model/delete-row';
import { modelField } from '../../forms/model/model-fields';
import type { ModelForm } from '../../forms/model/model-form';
import type { ModelFormOptions } from '../../forms/model/options';
import type { Awaitable } from '../../language/awaitable';
import { asList } from '../../language/as-list';
import { redirect, type Reply } from '../../responses/reply';
import { type Preparation, preparedFor, type RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { overrides } from '../base/view';
import { type PageDefaults, prepareModelTemplate } from '../model/get-template';
import {
  formModel,
  objectModel,
  requireModel,
  type ResolvedModel,
  type RouteModel,
} from '../model/resolved-model';
import { editsObject, objectLookup } from '../object/get-object';
import { parentRule, type ParentRule } from './keep-parent';
import { type FormMaker, formMaker } from './sections';
import { formPage } from './submit';
import { checkSuccessUrl, reachableAt, successUrlOf } from './success-url';

/** How one route creates, changes or deletes a row. */
interface Editing {
  readonly model: ResolvedModel;
  readonly keepUnderParent?: ParentRule;
  readonly makeForm?: FormMaker;
}

/** The hooks that a view's model form is made from. */
interface ModelFormHooks<T> extends RequestView {
  getFormOptions(): Awaitable<ModelFormOptions<T>>;
}

/** What the end of a write needs: the row, and where to go then. */
interface RowView {
  object: ObjectLiteral;
  getSuccessUrl(): Awaitable<string>;
}

const creating: Preparation<Editing | undefined> = (route) => withFields(route, formModel);
const updating: Preparation<Editing | undefined> = (route) => withFields(route, objectModel);

/** Prepares a page whose form creates a row. */
export function prepareCreate(route: RouteBuilder, defaults?: PageDefaults): void {
  route.use(formPage);
  prepareModelTemplate(route, route.use(formModel), 'form', defaults);
  checkSuccessUrl(route, route.use(creating)?.model, defaults);
}

/** Prepares a page whose form changes the object. */
export function prepareUpdate(route: RouteBuilder, defaults?: PageDefaults): void {
  route.use(objectLookup);
  route.use(editsObject);
  route.use(formPage);
  prepareModelTemplate(route, route.use(objectModel), 'form', defaults);
  checkSuccessUrl(route, route.use(updating)?.model, defaults);
}

/** Prepares a page that asks whether to delete the object. The view exposes the form itself. */
export function prepareDelete(route: RouteBuilder, defaults?: PageDefaults): void {
  route.use(objectLookup);
  prepareModelTemplate(route, route.use(objectModel), 'confirm-delete', defaults);
  checkSuccessUrl(route, route.use(deleting)?.model, defaults);
}

const deleting: Preparation<Editing | undefined> = (route) => {
  const model = requireModel(route.use(objectModel));
  return model && { model };
};

function withFields(route: RouteBuilder, role: Preparation<RouteModel>): Editing | undefined {
  const { app, endpoint, mistakes } = route;
  const model = requireModel(route.use(role));
  if (!model) return undefined;
  const { entity, options } = model;
  const attempt = <T>(work: () => T): T | undefined =>
    mistakes.attempt(endpoint.controller.name, model.site, work);
  if (!options.fields) {
    if (overrides(endpoint.controller, 'getForm')) return { model };
    attempt(() => {
      throw missingFields(model);
    });
  }
  for (const path of options.fields ?? []) attempt(() => modelField(app.database, entity, path));
  const keepUnderParent = attempt(() => parentRule(model, role === formModel));
  return { model, keepUnderParent, makeForm: attempt(() => formMaker(app.database, model)) };
}

function missingFields({ entity }: ResolvedModel): Misdeclared {
  return new Misdeclared(
    'missing-option',
    `edits ${entity.name}, but does not say which properties a request may set.`,
    `List them: @Model(${entity.name}, { fields: [...] }), or make the form yourself in getForm().`,
  );
}

function editingOf(view: object, first = creating): Editing {
  for (const each of [first, creating, updating, deleting]) {
    const editing = preparedFor(view, each);
    if (editing) return editing;
  }
  throw new Error(`This route of ${view.constructor.name} edits no entity.`);
}

/** What the built-in `getForm()` does: it makes a form for `object`, or else for a new row. */
export async function modelFormOf<T extends ObjectLiteral>(
  view: ModelFormHooks<T>,
  object?: T,
): Promise<ModelForm<T>> {
  const { model, keepUnderParent, makeForm } = editingOf(view, object ? updating : creating);
  const { fields } = model.options;
  if (!fields || !makeForm)
    throw new Error(`${view.constructor.name} ${missingFields(model).message}`);
  const options = (await view.getFormOptions()) as ModelFormOptions;
  const isReachable = reachableAt(view, model, object, options.fixed);
  const validate = [...asList(options.validate), ...asList(isReachable)];
  const init = Object.assign({}, options, { object, validate, fields });
  const parent = model.parent(exchangeOf(view));
  const confined = parent && keepUnderParent ? keepUnderParent(init, parent) : init;
  return makeForm(view, confined) as ModelForm<T>;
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

/** The form that confirms a delete. It has no fields. */
export function confirmationForm(view: RequestView): Form<object> {
  return new Form(view, {}, { data: {} });
}

/** Deletes `view.object`, and redirects. The URL is asked for first, while the row exists. */
export async function deleteAndRedirect(view: RowView & RequestView): Promise<Reply> {
  const url = await view.getSuccessUrl();
  await deleteRow(view, editingOf(view).model.entity.target, view.object);
  return redirect(url, 303);
}

/** What the built-in `getSuccessUrl()` does: it fills `@Model`'s `successUrl` in from the object. */
export function modelSuccessUrl(view: RowView & RequestView): Awaitable<string> {
  const { model } = editingOf(view);
  return successUrlOf(view, model.options.successUrl, view.object, model);
}
