import { isDeepStrictEqual } from 'node:util';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { Upload } from '../../adapters/koa/body/upload';
import { valueAt } from '../../adapters/typeorm/writing/change-tracking';
import type { RequestView } from '../../decorators/request-view';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { sourceOf } from '../fields/entity';
import { Refusal } from '../fields/field';
import { type Fields, Form, FormRefused } from '../form';
import type { FormField } from '../form-field';
import type { Input } from '../submission';
import type { ModelField } from './model-fields';
import { isUnseen, layOut, type ModelFormInit, type ModelValues } from './options';
import { type Complaint, staleComplaint } from './save-errors';
import { EditedRow, type Links } from './save-row';

/** A form whose fields come from an entity's columns and relations, and that can save a row. */
export class ModelForm<T extends ObjectLiteral = ObjectLiteral> extends Form<ModelValues<T>> {
  /** The row. It gets the form's values only when `save()` succeeds. */
  readonly object: T;
  readonly #row: EditedRow;
  readonly #members: ReadonlyMap<string, ModelField>;
  /** The values of fields that the request left as they were, which are not written. */
  readonly #kept = new Map<string, unknown>();
  /** Relation fields of a saved row that have neither input nor an initial value of their own. */
  readonly #unread: Set<FormField>;

  constructor(view: RequestView, entity: EntityTarget<T>, init: ModelFormInit<NoInfer<T>>) {
    const exchange = exchangeOf(view);
    const { database } = exchange.plan.app;
    const row = new EditedRow(exchange, database.entity(entity), init.object, init.fixed);
    const saved = { ...init, object: row.isNew ? undefined : init.object };
    const { members, fields, ...more } = layOut(database, row.entity, row.object, saved);
    super(view, fields as Fields<ModelValues<T>>, { ...init, ...more } as object);

    this.object = row.object as T;
    this.#row = row;
    this.#members = members;
    this.#unread = new Set(
      Object.values(this.fields).filter(({ name, texts }) => {
        const relation = members.get(name)?.relation;
        if (!relation || row.isNew || init.initial?.[name] !== undefined) return false;
        return relation.isManyToMany || texts.length === 0;
      }),
    );
  }

  override get hidden(): Record<string, string> {
    const { version } = this.#row;
    return version === undefined ? super.hidden : { ...super.hidden, [this.#versionName]: version };
  }

  /**
   * Writes the row, or nothing. If the form has errors or the database refuses, it throws an
   * `HttpError` with status 422 or 409, and the form says why. `handle()` catches that.
   */
  async save(): Promise<T> {
    if (await this.validate()) {
      const changes = this.#changes();
      const links: Links[] = [];
      for (const [name, value] of changes) {
        const { relation, field } = this.#members.get(name) ?? {};
        if (value instanceof Upload && field?.type.takes === 'file')
          changes.set(name, await value.bytes());
        if (!relation?.isManyToMany) continue;
        const { scope } = this.fields[name] as FormField;
        links.push({ relation, chosen: value as ObjectLiteral[], source: sourceOf(scope) });
        changes.delete(name);
      }
      const complaint = await this.#row.save(changes, links);
      if (!complaint) return this.object;
      this.#complain(complaint);
    }
    throw new FormRefused(this);
  }

  /** @internal Has the changes to another instance of the row saved too. */
  adopt(other: unknown): void {
    this.#row.adopt(other);
  }

  /** @internal */
  override showInitial(values: object): void {
    const given = Object.entries(values).filter(([, value]) => value !== undefined);
    const stored = given.map(([name, value]: [string, unknown]): [string, unknown] => {
      this.#unread.delete(this.fields[name] as FormField);
      const convert = this.#members.get(name)?.convert;
      return [name, convert ? convert.toStored(value) : value];
    });
    super.showInitial(Object.fromEntries(stored));
  }

  /** @internal */
  protected override async check(): Promise<void> {
    await super.check();
    const sent = this.submission?.input(this.#versionName).value;
    if (!this.#row.isCurrent(sent)) this.#complain(staleComplaint(this.#row.entity));
    const changes = this.#changes();
    const columns = [...changes.keys()].flatMap((name) => this.#members.get(name)?.columns ?? []);
    const doubtful = [...this.#members]
      .filter(([name]) => this.fields[name]?.errors.length)
      .flatMap(([, member]) => member.columns);
    for (const each of await this.#row.duplicates(changes, columns, doubtful)) this.#complain(each);
  }

  /** @internal */
  protected override async read(field: FormField, input: Input): Promise<unknown> {
    const member = this.#members.get(field.name);
    if (!member) return super.read(field, input);
    const { isNew, entity } = this.#row;
    const held = valueAt(entity, this.object, field.name);
    const keep = (value = held): unknown => (this.#kept.set(field.name, value), value);

    // A browser leaves out an unticked box and an empty list. Any other gap means "no change".
    const isOff =
      !input.isJson && (field.type.takes === 'flag' || (field.multiple && 'offer' in field.type));
    if (input.value === undefined && !isOff && !field.required) {
      if (!isNew || held !== undefined) return keep();
      if (member.columns.some((each) => each.default !== undefined)) return keep(member.preset);
    }
    this.#unread.delete(field);
    const bound = field.bind(input);
    if (!isNew && bound === undefined && !field.required) {
      if (field.widget === 'password' || isUnseen(member, held)) return keep();
    }
    // The page shows some values less exactly than they are stored: an instant to the second.
    if (!isNew && bound !== undefined && !field.type.offer && field.texts.length > 0) {
      const stored = member.convert && held !== undefined ? member.convert.toStored(held) : held;
      if (isDeepStrictEqual(field.texts, field.format(stored))) return keep();
    }

    const value = await field.parse(bound);
    if (value === null) return this.#whenEmpty(member, field);
    try {
      return member.convert ? member.convert.toRow(value) : value;
    } catch (cause) {
      // A transformer such as `new URL(text)` is the only check that its type has.
      throw new Refusal('This is not valid.', { cause });
    }
  }

  /** @internal */
  protected override async load(): Promise<void> {
    for (const field of this.#unread) {
      const relation = this.#members.get(field.name)?.relation;
      if (relation) field.texts = await this.#row.relatedKeys(relation);
    }
    this.#unread.clear();
    await super.load();
  }

  get #versionName(): string {
    const name = this.#row.entity.versionColumn?.propertyPath ?? '';
    return this.prefix === undefined ? name : `${this.prefix}-${name}`;
  }

  #whenEmpty({ columns, preset, field }: ModelField, { type }: FormField): unknown {
    if (columns.every(({ isNullable }) => isNullable)) return null;
    if (preset !== undefined) return preset;
    if (this.#row.isNew && !field.options.required) return undefined;
    if (type.blank !== undefined) return type.blank;
    throw new Refusal('This field is required.');
  }

  #changes(): Map<string, unknown> {
    const changes = new Map<string, unknown>();
    for (const name of this.#members.keys()) {
      const value = this.values[name];
      const isKept = this.#kept.has(name) && this.#kept.get(name) === value;
      if (value !== undefined && !isKept) changes.set(name, value);
    }
    return changes;
  }

  #complain({ message, columns = [], isConflict = false }: Complaint): void {
    this.isConflict ||= isConflict;
    const names = [...this.#members]
      .filter(([, member]) => member.columns.some((each) => columns.includes(each)))
      .map(([name]) => name);
    if (names.length === 0) this.addError(message);
    for (const name of names) this.addError(name, message);
  }
}
