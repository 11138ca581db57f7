import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { Upload } from '../../adapters/koa/body/upload';
import { claimNextField } from '../../adapters/koa/request/site-urls';
import type { Column } from '../../adapters/typeorm/types';
import { valueAt } from '../../adapters/typeorm/writing/change-tracking';
import type { RequestView } from '../../decorators/request-view';
import type { Awaitable } from '../../language/awaitable';
import { ownText } from '../../language/words';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { sourceOf } from '../fields/entity';
import { optionsOf, type Override } from '../fields/field';
import { ONE_FILE } from '../fields/file';
import { STORED_FILE } from '../fields/stored-file';
import { Form, FormRefused } from '../form';
import type { Fields, FormOptions } from '../form-options';
import type { FormField } from '../form-field';
import { type Input, own, type Submission } from '../submission';
import { EditedRow, type Links } from './edited-row';
import { FileField } from './file-field';
import { layOut, type ModelFormInit, type ModelValues } from './options';
import { RowField } from './row-field';
import { type SaveError, staleError } from './save-errors';
import { SHOWN } from './shown-values';

/** The inputs that a request acts on. */
const CONTROLS = ['_form', '_validate', '_charset_', SHOWN];

function withoutMembers(values: object, members: ReadonlyMap<string, unknown>): object {
  return Object.fromEntries(Object.entries(values).filter(([name]) => !members.has(name)));
}

/**
 * A form whose fields come from an entity's columns and relations, and that can save a row.
 * @example
 * async rename(article: Article) {
 *   const form = new ModelForm(this, Article, { fields: ['title'], object: article });
 *   return form.handle(async () => json(await form.save()));
 * }
 */
export class ModelForm<T extends ObjectLiteral = ObjectLiteral> extends Form<ModelValues<T>> {
  /** The row. It gets the form's values only when `save()` succeeds. */
  readonly object: T;
  readonly #row: EditedRow;
  /** The fields that edit the row, by name. */
  readonly #members = new Map<string, RowField>();
  /** What the request has for the hidden input `SHOWN`, once that has been looked up. */
  #shown: Input | undefined;

  constructor(view: RequestView, entity: EntityTarget<T>, init: ModelFormInit<NoInfer<T>>) {
    const exchange = exchangeOf(view);
    const { database } = exchange.plan.app;
    const row = new EditedRow(exchange, database.entity(entity), init.object, init.fixed);
    const { members, fields, overrides } = layOut(database, row, init);
    const { prefix, data, validate } = init;
    const initial = init.initial && withoutMembers(init.initial, members);
    const options = { prefix, data, validate, overrides, initial } satisfies Record<
      keyof FormOptions<object>,
      unknown
    >;
    super(view, fields as Fields<ModelValues<T>>, options as FormOptions<ModelValues<T>>);
    this.object = row.object as T;
    this.#row = row;
    for (const [name, member] of members) {
      const field = this.fields[name] as FormField;
      field.avoidNames(CONTROLS);
      if (field.inputName === 'next') claimNextField(exchange.ctx);
      const given = optionsOf(own(overrides, name) as Override | undefined);
      const Member = field.type === STORED_FILE ? FileField : RowField;
      this.#members.set(name, new Member(field, member, row, given, own(init.initial, name)));
    }
  }

  override get hidden(): Record<string, string> {
    const hidden = { ...super.hidden };
    const { version, isNew } = this.#row;
    if (version !== undefined) hidden[this.#versionName] = version;
    const digests = [...this.#members.values()].flatMap(({ digest }) => digest ?? []);
    if (!isNew) hidden[this.#inputName(SHOWN)] = digests.join(' ');
    for (const { many } of this.#members.values()) Object.assign(hidden, many?.hidden);
    return hidden;
  }

  /**
   * Saves the row atomically. If the form has errors or the database refuses, the form gets the
   * messages and this throws an `HttpError` with status 422 or 409, which `handle()` catches.
   */
  async save(): Promise<T> {
    if (await this.validate()) {
      const changes = this.pendingChanges();
      const links: Links[] = [];
      for (const [name, { many }] of this.#members) {
        const sent = many?.toWrite(this.values[name]);
        if (!sent) continue;
        links.push(sent);
        changes.delete(name);
      }
      for (const [name, value] of changes) {
        const { member, field } = this.#members.get(name) as RowField;
        if (value instanceof Upload && field.type === ONE_FILE) {
          changes.set(name, await value.bytes());
        } else if (member.relation?.isManyToMany) {
          const chosen = value as ObjectLiteral[];
          links.push({ relation: member.relation, chosen, source: sourceOf(field.scope) });
          changes.delete(name);
        }
      }
      const saveError = await this.#row.save(changes, links, this.#columnsOf(this.#members.keys()));
      if (!saveError) return this.object;
      this.#addSaveError(saveError);
    }
    throw new FormRefused(this);
  }

  /** @internal Also saves the changes that were made to another instance of the same row. */
  adopt(other: unknown): void {
    this.#row.adopt(other);
  }

  /** @internal */
  override showInitial(values: object): void {
    if (this.submission) return;
    const entries: [string, unknown][] = Object.entries(values);
    if (entries.length === 0) return;
    super.showInitial(withoutMembers(values, this.#members));
    for (const [name, value] of entries) {
      if (value !== undefined) this.#members.get(name)?.showInitial(value);
    }
  }

  /** @internal */
  protected override async check(): Promise<void> {
    await super.check();
    const sent = this.#row.version && this.submission?.(this.#versionName).value;
    if (!this.#row.isCurrent(sent)) this.#addSaveError(staleError(this.#row.entity));

    const changes = this.pendingChanges();
    const written = this.#columnsOf(changes.keys());
    const doubtful = this.#columnsOf(Object.keys(this.errors));
    for (const each of await this.#row.duplicates(changes, written, doubtful))
      this.#addSaveError(each);
  }

  /** @internal A column that is `fixed`, or that the form does not edit, is read from the row. */
  protected override textOf(name: string): string {
    const { entity, object } = this.#row;
    const isOutside = !own(this.fields, name) && entity.findColumnWithPropertyPath(name);
    return isOutside ? (ownText(valueAt(entity, object, name) ?? '') ?? '') : super.textOf(name);
  }

  /** @internal */
  protected override read(field: FormField, input: Input): Awaitable<unknown> {
    const submission = this.submission as Submission;
    const { value: shown } = (this.#shown ??= submission(this.#inputName(SHOWN)));
    const digests = typeof shown === 'string' ? shown.split(' ') : undefined;
    const member = this.#members.get(field.name);
    return member?.read(input, digests, submission) ?? super.read(field, input);
  }

  /** @internal */
  protected override async load(): Promise<void> {
    for (const field of Object.values(this.fields)) {
      await (this.#members.get(field.name)?.load() ?? field.loadChoices());
    }
  }

  /** @internal */
  get editedRow(): EditedRow {
    return this.#row;
  }

  get #versionName(): string {
    return this.#inputName(this.#row.entity.versionColumn?.propertyPath ?? '');
  }

  #inputName(name: string): string {
    return this.prefix === undefined ? name : `${this.prefix}-${name}`;
  }

  /** @internal The values to write, which are those of the fields that the request has changed. */
  protected pendingChanges(): Map<string, unknown> {
    const changes = new Map<string, unknown>();
    for (const [name, member] of this.#members) {
      const value = this.values[name];
      if (value !== undefined && !member.isKept(value)) changes.set(name, value);
    }
    return changes;
  }

  #columnsOf(names: Iterable<string>): Column[] {
    const columns: Column[] = [];
    for (const name of names) columns.push(...(this.#members.get(name)?.member.columns ?? []));
    return columns;
  }

  #addSaveError({ message, columns = [], isConflict = false }: SaveError): void {
    this.isConflict ||= isConflict;
    const names = [...this.#members.keys()].filter((name) =>
      this.#columnsOf([name]).some((each) => columns.includes(each)),
    );
    if (names.length === 0) this.addError(message);
    for (const name of names) this.addError(name, message);
  }
}
