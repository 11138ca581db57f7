import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { readFormBody } from '../../adapters/koa/body/form-body';
import { sendsJson } from '../../adapters/koa/request/negotiation';
import { draftOf, remember } from '../../adapters/typeorm/writing/change-tracking';
import type { Fieldsets } from '../../decorators/data/inlines';
import type { RequestView } from '../../decorators/request-view';
import type { Awaitable } from '../../language/awaitable';
import { type Fieldset, fieldsetsOf } from '../fieldsets';
import { FormRefused } from '../form';
import type { EditedRow } from '../model/edited-row';
import { ModelForm } from '../model/model-form';
import type { ModelFormInit } from '../model/options';
import { own } from '../submission';
import type { ChildForm } from './child-form';
import { type ChildAccess, Family } from './family';
import { ADD_ROW, Inline } from './inline';
import type { InlineSpec } from './inline-spec';
import { ChildRefused, saveChildren, updateLoadedChildren } from './save-children';

/** What a form has besides a plain list of fields. */
export interface Sections {
  readonly fieldsets?: Fieldsets<ObjectLiteral>;
  readonly inlines: readonly (readonly [InlineSpec, ChildAccess])[];
}

/** A model form with fieldsets or child rows. It saves the parent and its children together. */
export class ParentForm extends ModelForm {
  /** Tells the mixins that `fieldsets` and `inlines` are these, and not those of an app's class. */
  readonly hasSections = true;
  readonly fieldsets: readonly Fieldset[];
  readonly inlines: readonly Inline[];
  readonly #data: object | undefined;
  #receiving: Promise<void> | undefined;
  #refusal: number | undefined;
  #areChildrenSaved = false;

  constructor(
    view: RequestView,
    entity: EntityTarget<ObjectLiteral>,
    init: ModelFormInit<ObjectLiteral>,
    { fieldsets = {}, inlines }: Sections,
  ) {
    super(view, entity, init);
    this.#data = init.data;
    this.fieldsets = fieldsetsOf(Object.values(this.fields), fieldsets);
    const room = this.exchange.plan.app.limits.fields / inlines.length;
    this.inlines = inlines.map(([spec, access]) => {
      const name = this.prefix === undefined ? spec.path : `${this.prefix}-${spec.path}`;
      return new Inline(new Family(spec, access, name, this.object, this.editedRow.isNew), room);
    });
  }

  /** The forms of the child rows that the request has. */
  get childForms(): ChildForm[] {
    return this.inlines.flatMap(({ edits }) => edits.forms);
  }

  /** Also has the messages of `lines`, of the row `lines.0`, and of its field `lines.0.amount`. */
  override get errors(): Record<string, string[]> {
    const ofChildren = this.inlines.flatMap(({ family, edits }): [string, string[]][] => [
      [family.spec.path, edits.errors],
      ...edits.forms.flatMap(({ index, formErrors, errors }): [string, string[]][] => {
        const row = `${family.spec.path}.${index}`;
        const fields = Object.entries(errors).map(([name, all]) => [`${row}.${name}`, all]);
        return [[row, formErrors], ...(fields as [string, string[]][])];
      }),
    ]);
    const failed = ofChildren.filter(([, messages]) => messages.length > 0);
    return { ...super.errors, ...Object.fromEntries(failed) };
  }

  override get status(): number {
    const isConflict = this.childForms.some(({ status }) => status === 409);
    return this.#refusal ?? (isConflict ? 409 : super.status);
  }

  override get enctype(): string | undefined {
    const rows = this.inlines.flatMap(({ forms }) => forms);
    return super.enctype ?? rows.find((row) => row.enctype)?.enctype;
  }

  /** A request for another blank row shows the page again, and calls neither callback. */
  override async handle(
    valid: (form: this) => Awaitable<unknown>,
    invalid?: (form: this) => Awaitable<unknown>,
  ): Promise<unknown> {
    const isSave = own(this.exchange.ctx.request.body, ADD_ROW) === undefined;
    return isSave ? super.handle(valid, invalid) : keepTyped(this);
  }

  override errorReply(): unknown {
    const reply = super.errorReply();
    if (this.hasErrors) this.exchange.ctx.status = this.status;
    return reply;
  }

  override async save(): Promise<ObjectLiteral> {
    const edits = this.inlines.map((inline) => inline.edits);
    if (edits.length === 0 || this.#areChildrenSaved) return super.save();
    if (!(await this.validate())) throw new FormRefused(this);
    const undo = [this, ...this.childForms].map(({ editedRow }) => checkpointOf(editedRow));
    try {
      await this.exchange.allOrNothing(async () => {
        await super.save();
        for (const each of edits) await saveChildren(each, this.object);
      });
    } catch (error) {
      for (const each of undo) each();
      if (!(error instanceof ChildRefused)) throw error;
      this.#refusal = error.status;
      throw new FormRefused(this);
    }
    this.#areChildrenSaved = true;
    for (const each of edits) updateLoadedChildren(each, this.object);
    remember(this.editedRow.entity, this.object);
    return this.object;
  }

  /** Finds the child rows that the request has, once, without validating them. */
  receiveRows(): Promise<void> {
    return (this.#receiving ??= this.#receive());
  }

  protected override async check(): Promise<void> {
    await super.check();
    await this.receiveRows();
    const { editedRow, object } = this;
    for (const { edits } of this.inlines) await edits.checkRows();
    const isValid = !this.hasErrors;
    for (const { edits } of this.inlines) {
      if (edits.errors.length === 0) await edits.checkCount();
      if (isValid) await edits.checkRule(draftOf(editedRow.entity, object, this.pendingChanges()));
    }
  }

  protected override async load(): Promise<void> {
    await super.load();
    for (const inline of this.inlines) await inline.load();
  }

  async #receive(): Promise<void> {
    const { exchange, editedRow } = this;
    const { ctx, plan, transaction } = exchange;
    if (this.inlines.length === 0) return;
    const body = this.#data ?? (await readFormBody(ctx, plan.app.limits));
    // Two requests must not each count the children before the other has added to them.
    if (transaction && !editedRow.isNew) await editedRow.writer().lock(this.object);
    for (const { edits } of this.inlines) await edits.receive(body, !this.#data && sendsJson(ctx));
  }
}

/** Binds a form that is only to be shown again. Fields that are still empty show no errors. */
export async function keepTyped(form: ModelForm): Promise<undefined> {
  await form.validate();
  const inlines = form instanceof ParentForm ? form.inlines : [];
  for (const { errors } of inlines) errors.length = 0;
  for (const each of [form, ...inlines.flatMap(({ edits }) => edits.forms)]) {
    // The page will carry the row's new version, so this is the only chance to show a conflict.
    if (each.status !== 409) each.formErrors.length = 0;
    for (const field of Object.values(each.fields)) {
      if (field.value === '') field.errors.length = 0;
    }
  }
  return undefined;
}

/** Returns a function that makes a row forget a save, which has been rolled back since. */
function checkpointOf(row: EditedRow): () => void {
  const { entity, object, isNew, version } = row;
  const before = draftOf(entity, object, new Map());
  return () => {
    for (const name of Object.keys(object)) if (!Object.hasOwn(before, name)) delete object[name];
    Object.assign(object, before);
    Object.assign(row, { isNew, version });
  };
}
