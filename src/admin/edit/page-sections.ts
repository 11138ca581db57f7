import type { ObjectLiteral } from 'typeorm';
import { Forbidden, ModelForm, type ModelFormOptions } from '../../index';
import {
  checkInlineNames,
  Family,
  Inline,
  type InlineSpec,
  isSentIn,
  type ModelFormInit,
  ParentForm,
} from '../../internal';
import type { EntityAccess, PageAccess } from '../access/admin-request';
import { AdminChildren } from './admin-children';
import type { RowForm } from './row-form';

/** The fieldsets and child rows of one add or change page. */
export class PageSections {
  #form: ParentForm | undefined;
  #inlines: readonly Inline[] = [];

  constructor(private readonly access: PageAccess) {}

  /** Makes the form of the page's own row. */
  async formOf(init: ModelFormInit<ObjectLiteral>): Promise<ModelForm> {
    const { admin, config, table } = this.access;
    const { fieldsets, inlines: specs } = config.sections;
    const { target } = table.metadata;
    checkInlineNames(specs, init);
    if (!fieldsets && specs.length === 0) return new ModelForm(admin, target, init);
    const inlines = await this.#accessible(true, init);
    this.#form = new ParentForm(admin, target, init, { fieldsets, inlines });
    this.#inlines = this.#form.inlines;
    return this.#form;
  }

  /** The child rows that a POST has. */
  async sentRows(): Promise<RowForm[]> {
    await this.#form?.receiveRows();
    return this.#withChoices(({ edits }) => edits.forms);
  }

  /** Makes the child rows to show. A page that has no form shows those of `row` as text. */
  async list(row: ObjectLiteral | undefined): Promise<readonly Inline[]> {
    if (row && !this.#form && this.#inlines.length === 0) {
      this.#inlines = (await this.#accessible(false)).map(
        ([spec, children]) =>
          new Inline(new Family(spec, children, spec.path, row, false), Infinity),
      );
      for (const inline of this.#inlines) await inline.load();
    }
    for (const inline of this.#inlines) await inline.list();
    return this.#inlines;
  }

  /** The rows that `list()` makes. */
  async rows(row: ObjectLiteral | undefined): Promise<RowForm[]> {
    await this.list(row);
    return this.#withChoices(({ forms }) => forms);
  }

  #withChoices(formsOf: (inline: Inline) => readonly ModelForm[]): RowForm[] {
    return this.#inlines.flatMap((inline) =>
      formsOf(inline).map((form) => (inline.family.access as AdminChildren).withChoices(form)),
    );
  }

  /** Children to which the user has no access are not on the page, and no request may send any. */
  async #accessible(
    mayWrite: boolean,
    { inlines: options }: ModelFormOptions = {},
  ): Promise<[InlineSpec, AdminChildren][]> {
    const { config, request } = this.access;
    const found: [InlineSpec, AdminChildren][] = [];
    for (const declared of config.sections.inlines) {
      const child = request.entity(declared.children.table);
      const spec = declared.options.fields ? declared : withFieldsOf(child, declared);
      if (await child.canAccess()) {
        found.push([spec, new AdminChildren(spec, child, mayWrite, options?.[spec.path])]);
      } else if (isSentIn(request.view.ctx.request.body, spec.path)) {
        throw new Forbidden(`You may not change the ${child.config.pluralName}.`);
      }
    }
    return found;
  }
}

/** An inline that lists no fields offers none that the child's own page leaves out. */
function withFieldsOf({ config }: EntityAccess, spec: InlineSpec): InlineSpec {
  const fields = config.fields.map(({ path }) => path).filter((path) => spec.fields.includes(path));
  const relations = spec.relations.filter(({ propertyPath }) => fields.includes(propertyPath));
  return { ...spec, fields, relations };
}
