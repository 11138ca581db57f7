import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { type FieldChanges, HttpError, type ModelForm, type ModelFormOptions } from '../../index';
import { type ChildAccess, type InlineSpec, mergedOptions, mergedOverride } from '../../internal';
import { listed } from '../../language/words';
import type { EntityAccess, PageAccess } from '../access/admin-request';
import { selectRows } from '../bulk/selection';
import { readyAdminOf } from '../config/ready-admins';
import { consequencesOf } from './consequences';
import { adminOverrides, readOnlyPaths, type RowForm } from './row-form';

/**
 * The children on a parent's page. If they are registered, all hooks of their own admin hold.
 * Otherwise whoever may change the parent may change them.
 */
export class AdminChildren implements ChildAccess {
  readonly view: ChildAccess['view'];
  readonly name: string;
  readonly pluralName: string;
  readonly #choices = new Map<string | undefined, RowForm['choices']>();
  #plain: ReturnType<typeof adminOverrides> | undefined;

  /**
   * @param mayWrite whether the user may change the parent
   * @param given the options that the parent's admin has for these rows
   */
  constructor(
    private readonly spec: InlineSpec,
    private readonly access: EntityAccess,
    private readonly mayWrite: boolean,
    private readonly given: ModelFormOptions = {},
  ) {
    this.view = access.admin ?? access.request.view;
    this.name = access.name;
    this.pluralName = access.config.pluralName;
  }

  async query(parent: ObjectLiteral): Promise<SelectQueryBuilder<ObjectLiteral>> {
    const { access } = this;
    const { children } = this.spec;
    const query = await access.visibleAmong((each) => children.under(each.builder, parent));
    return query.load(access.config.relations).builder;
  }

  async canAdd(): Promise<boolean> {
    const { admin, rights, config } = this.access;
    if (!this.mayWrite || !admin) return this.mayWrite;
    // The default hook asks whether the child's own form has each required field, such as the parent.
    const isAsked = admin.isHookOverridden('canAdd') || admin.isHookOverridden('getReadOnlyFields');
    return isAsked ? this.access.canAdd() : rights.add && config.routes.has('add');
  }

  async canChange(row: ObjectLiteral): Promise<boolean> {
    return this.mayWrite && (!this.access.admin || this.access.canChange(row));
  }

  async canRemove(row: ObjectLiteral): Promise<boolean> {
    return this.mayWrite && (!this.access.admin || this.access.canDelete(row));
  }

  async formOptions(row: ObjectLiteral | undefined, prefix: string): Promise<ModelFormOptions> {
    const { access, spec } = this;
    const { admin, table } = access;
    const own = await this.#ownOptions(row);
    const readOnly = admin ? await readOnlyPaths(access as PageAccess, row) : [];
    // The child's own page may have fields that these rows lack.
    const isHere = ([name]: [string, unknown]): boolean =>
      spec.fields.includes(name) || Object.hasOwn(own.extra ?? {}, name);
    const kept = Object.fromEntries(Object.entries(own.overrides ?? {}).filter(isHere));
    const options = mergedOptions({ ...own, overrides: kept } as ModelFormOptions, this.given);

    const given = (options.overrides ?? {}) as Record<string, FieldChanges>;
    const fields = spec.fields.map((path) => table.property(path));
    const made =
      Object.keys(given).length > 0
        ? adminOverrides(access, fields, given)
        : (this.#plain ??= adminOverrides(access, fields));
    this.#choices.set(prefix, made.choices);

    const overrides: Record<string, object | undefined> = { ...made.overrides };
    for (const name of [...spec.fields, spec.position?.propertyPath ?? []].flat()) {
      if (readOnly.includes(name))
        overrides[name] = mergedOverride(overrides[name], { readOnly: true });
    }
    return { ...options, overrides } as ModelFormOptions;
  }

  async #ownOptions(row: ObjectLiteral | undefined): Promise<ModelFormOptions> {
    const { admin, table } = this.access;
    if (!admin || !this.mayWrite) return {};
    const { extra = {}, fixed = {}, ...options } = await admin.getFormOptions(row);
    const dropped = readyAdminOf(table.metadata.target)?.ownPageOnly ?? [];
    const without = <V>(all: Readonly<Record<string, V>>): Record<string, V> =>
      Object.fromEntries(Object.entries(all).filter(([name]) => !dropped.includes(name)));
    return { ...options, extra: without(extra), fixed: without(fixed) };
  }

  /** A row's form, with the choices that its pickers search in. */
  withChoices(form: ModelForm): RowForm {
    return { form, choices: this.#choices.get(form.prefix) ?? new Map() };
  }

  save(form: ModelForm, isNew: boolean): Promise<void> {
    return this.access.save(form, isNew);
  }

  /** Refuses what the child's delete page would refuse. */
  async remove(row: ObjectLiteral): Promise<void> {
    const selection = await selectRows(this.access, [row]);
    const { forbidden, blocking, tooMany } = await consequencesOf(this.access, selection);
    if (tooMany) throw new HttpError(409, tooMany);
    const groups = forbidden.length > 0 ? forbidden : blocking;
    if (groups.length === 0) return this.access.remove(row);
    const reason =
      groups === forbidden
        ? 'you may not delete what would go with it'
        : 'other records still refer to it';
    const what = listed(groups.map(({ summary }) => summary));
    const message = `This ${this.name} cannot be removed, because ${reason}: ${what}.`;
    throw new HttpError(groups === forbidden ? 403 : 409, message);
  }
}
