import { wantsJson } from '../adapters/koa/request/negotiation';
import type { RequestView } from '../decorators/request-view';
import { didYouMean } from '../diagnostics/mistakes';
import type { Awaitable } from '../language/awaitable';
import { asList } from '../language/as-list';
import { HttpError } from '../responses/http-error';
import type { Exchange } from '../routing/plan/plan';
import { exchangeOf } from '../routing/plan/view-attachment';
import { type Field, type Override, ValidationError } from './fields/field';
import { FormField } from './form-field';
import type { Fields, FormOptions } from './form-options';
import { asksToValidateOnly, errorsAsJson } from './json-errors';
import { overridden } from './overrides';
import { type Input, own, readSubmission, type Submission, submissionFrom } from './submission';
import { type AnyRule, isSchema, type Issue, validate, validateValues } from './validation';

/** Thrown when the database refuses a form's values. `Form.handle` catches it. */
export class FormRefused extends HttpError {
  constructor(readonly form: Form<object>) {
    super(form.status, [...form.formErrors, ...Object.values(form.errors).flat()].join(' '));
  }
}

/**
 * A form for one request: its fields, the values that were submitted, and their errors.
 * @example
 * async subscribe() {
 *   const form = new Form(this, { email: field.email() });
 *   return form.handle(() => text(`Subscribed ${form.values.email}.`));
 * }
 */
export class Form<V extends object = Record<string, unknown>> {
  /** The fields by name, in order. */
  readonly fields: Readonly<Record<string, FormField>>;
  /** The clean values, once `validate()` has passed. */
  readonly values = {} as V;
  /** Errors that belong to no one field. */
  readonly formErrors: string[] = [];
  readonly prefix: string | undefined;
  /** @internal More hidden inputs, for the page's own use. */
  readonly carriedInputs: Record<string, string> = {};
  /** @internal */
  protected readonly exchange: Exchange;
  /** @internal */
  protected isConflict = false;
  /** @internal Set once the form is bound. */
  protected submission: Submission | undefined;
  readonly #rules: readonly AnyRule[];
  readonly #data: object | undefined;
  #validation: Promise<void> | undefined;

  /** @param view the controller of the request */
  constructor(
    protected readonly view: RequestView,
    fields: Fields<V>,
    options: FormOptions<NoInfer<V>> = {},
  ) {
    const exchange = (this.exchange = exchangeOf(view));
    this.prefix = options.prefix;
    this.#rules = [...asList(options.validate)];
    this.#data = options.data;

    const made = Object.entries<Field>(fields).map(([name, base]) => {
      const definition = overridden(name, base, own(options.overrides, name) as Override);
      const scope = { options: definition.options, view, exchange };
      const field = new FormField(name, this.prefix, definition.type, scope);
      field.texts = field.format(own(options.initial, name) ?? scope.options.initial);
      return [name, field] as const;
    });
    this.fields = Object.fromEntries(made);
    for (const name of Object.keys(options.overrides ?? {})) this.#field(name);
    (exchange.beforeRender ??= []).push(() => {
      // A misspelt `from` fails here, before anyone has filled the form in.
      for (const field of Object.values(this.fields)) this.#sourceText(field);
      return this.load();
    });
  }

  /** The messages of each field that has any. */
  get errors(): Record<string, string[]> {
    const failed = Object.values(this.fields).filter(({ errors }) => errors.length > 0);
    return Object.fromEntries(failed.map(({ name, errors }) => [name, errors]));
  }

  get hasErrors(): boolean {
    // A subclass may add to `errors`, as a form with child rows does.
    return this.formErrors.length > 0 || Object.keys(this.errors).length > 0;
  }

  /** The status to answer with: 200, 422 for errors, or 409 for a conflict with another write. */
  get status(): number {
    if (this.isConflict) return 409;
    return this.hasErrors ? 422 : 200;
  }

  /** Whether the request submits this form, and not another on the page. */
  get isSubmitted(): boolean {
    const { body } = this.exchange.ctx.request;
    const data = this.#data ?? body;
    if (typeof data !== 'object' || data === null) return false;
    if (this.prefix === undefined) return own(data, '_form') === undefined;
    const start = `${this.prefix}-`;
    const named = own(data, '_form');
    return named ? named === this.prefix : Object.keys(data).some((key) => key.startsWith(start));
  }

  /** The `enctype` that the `form` element needs, if it needs one. */
  get enctype(): string | undefined {
    const hasFiles = Object.values(this.fields).some(({ widget }) => widget === 'file');
    return hasFiles ? 'multipart/form-data' : undefined;
  }

  /** The values of the hidden inputs that the page must send back, by name. */
  get hidden(): Record<string, string> {
    return { ...(this.prefix !== undefined && { _form: this.prefix }), ...this.carriedInputs };
  }

  /** Adds an error to a field, or with one argument to the whole form. */
  addError(message: string): void;
  addError(field: string, message: string): void;
  addError(first: string, message?: string): void {
    const errors = message === undefined ? this.formErrors : this.#field(first).errors;
    if (!errors.includes(message ?? first)) errors.push(message ?? first);
  }

  /** Binds the form to the request and checks it, once. Returns whether it has no errors. */
  async validate(): Promise<boolean> {
    await (this.#validation ??= this.check());
    return !this.hasErrors;
  }

  /**
   * Validates the form and calls `valid`. It calls `invalid` if the form has errors, or if the
   * database refuses a save in `valid`. A validate-only request calls neither.
   */
  async handle(
    valid: (form: this) => Awaitable<unknown>,
    invalid: (form: this) => Awaitable<unknown> = () => this.errorReply(),
  ): Promise<unknown> {
    const { ctx } = this.exchange;
    const isValid = await this.validate();
    if (asksToValidateOnly(ctx)) return errorsAsJson(this);
    try {
      if (isValid) return await valid(this);
    } catch (error) {
      if (!(error instanceof FormRefused) || error.form !== this) throw error;
    }
    ctx.status = this.status;
    return invalid(this);
  }

  /** Returns the errors for a JSON client, and otherwise `undefined`, to show the page again. */
  errorReply(): unknown {
    const { ctx } = this.exchange;
    ctx.status = this.isConflict ? 409 : 422;
    return wantsJson(ctx) ? errorsAsJson(this) : undefined;
  }

  /** @internal Keeps the request, which a form can reach, out of JSON. */
  toJSON(): object {
    return {
      fields: this.fields,
      hidden: this.hidden,
      errors: this.errors,
      formErrors: this.formErrors,
    };
  }

  /** @internal Shows these values in the fields, unless the form is already bound. */
  showInitial(values: object): void {
    if (this.submission) return;
    for (const field of Object.values(this.fields)) {
      const value = own(values, field.name);
      if (value !== undefined) field.texts = field.format(value);
    }
  }

  /** @internal Loads what only a template needs. */
  protected async load(): Promise<void> {
    for (const field of Object.values(this.fields)) await field.loadChoices();
  }

  /** @internal */
  protected async check(): Promise<void> {
    const data = this.#data;
    this.submission ??= data ? submissionFrom(data, false) : await readSubmission(this.exchange);
    const { submission } = this;
    const fields = Object.values(this.fields).filter(({ readOnly }) => !readOnly);
    // A field that fills itself comes after the fields that it reads.
    for (const field of fields.sort((a, b) => a.sources.length - b.sources.length)) {
      field.standIn = field.type.derive?.(this.#sourceText(field), field.scope.options) ?? '';
      await this.#checkField(field, submission(field.inputName));
      // If an empty source is the cause, its own error says enough.
      const isBlamed = field.sources.some((name) => own(this.errors, name));
      if (isBlamed && field.texts.length === 0) field.errors.length = 0;
    }
    for (const rule of this.#rules) await this.#applyRule(rule);
  }

  /** @internal The text that another field fills itself from. */
  protected textOf(name: string): string {
    return this.#field(name).value;
  }

  /** @internal The value of one field. Throws a `ValidationError` if it has none. */
  protected read(field: FormField, input: Input): Awaitable<unknown> {
    return field.parse(field.bind(input));
  }

  #sourceText({ sources }: FormField): string {
    return sources.map((name) => this.textOf(name)).join(' ');
  }

  async #checkField(field: FormField, input: Input): Promise<void> {
    let value: unknown;
    try {
      value = await this.read(field, input);
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      return this.addError(field.name, error.message);
    }
    for (const rule of asList(field.scope.options.validate)) {
      if (value === null || value === undefined || value === '') break;
      const result = await validate(rule, value, this.view);
      for (const { message } of result.issues) this.addError(field.name, message);
      if (result.issues.length > 0) return;
      value = result.value;
    }
    (this.values as Record<string, unknown>)[field.name] = value;
  }

  /** A function runs only if every field is valid. A schema also runs on the valid ones alone. */
  async #applyRule(rule: AnyRule): Promise<void> {
    const values = this.values as Record<string, unknown>;
    const isComplete = Object.values(this.fields).every(
      ({ name, readOnly }) => readOnly || Object.hasOwn(values, name),
    );
    if (!isComplete && !isSchema(rule)) return;
    const result = await validateValues(rule, values, this.view);
    for (const issue of result.issues) this.#addIssue(issue, isComplete);
    for (const name of Object.keys(values)) {
      const output = own(result.value, name);
      if (output !== undefined) values[name] = output;
    }
  }

  #addIssue({ path, message }: Issue, isComplete: boolean): void {
    const name = [path.join('.'), path[0] ?? ''].find((each) => Object.hasOwn(this.fields, each));
    if (name === undefined) {
      if (isComplete) this.addError(path.length > 0 ? `${path.join('.')}: ${message}` : message);
    } else if (isComplete || Object.hasOwn(this.values, name)) {
      this.addError(name, message);
    }
  }

  #field(name: string): FormField {
    const field = own(this.fields, name) as FormField | undefined;
    if (field) return field;
    const hint = didYouMean(name, Object.keys(this.fields)) ?? '';
    throw new Error(`The form has no field "${name}". ${hint}`.trim());
  }
}
