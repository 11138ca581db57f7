import '../adapters/koa/body';

export { Upload } from '../adapters/koa/body-upload';
export { defineForm } from '../forms/define-form';
export { deleteRow } from '../forms/delete-row';
export type { Field } from '../forms/field';
export { field } from '../forms/field-builders';
export type { FieldChanges, FieldOptions } from '../forms/field-options';
export { Form, type FormOptions } from '../forms/form';
export type { FormField } from '../forms/form-field';
export { ModelForm } from '../forms/model-form';
export type { ModelFormOptions } from '../forms/model-form-options';
export { CreateView } from '../views/create-view';
export { DeleteView } from '../views/delete-view';
export { FormView } from '../views/form-view';
export { UpdateView } from '../views/update-view';
