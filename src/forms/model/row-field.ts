import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import {
  changesTo,
  isRemembered,
  remember,
  valueAt,
} from '../../adapters/typeorm/writing/change-tracking';
import { andThen, type Awaitable } from '../../language/awaitable';
import { type FieldChanges, ValidationError } from '../fields/field';
import { isSameNumber } from '../fields/number';
import type { FormField } from '../form-field';
import type { Input, Submission } from '../submission';
import type { EditedRow } from './edited-row';
import { sentLinks } from '../links/link-changes';
import { checkNothingIsLost } from './lossy-edits';
import { ManyLinks } from '../links/many-links';
import type { ModelField } from './model-fields';
import { sentText, shownDigest, shownText } from './shown-values';
import { StoredLinks } from '../links/stored-links';

const LIMITS = ['minLength', 'maxLength', 'min', 'max', 'precision', 'scale'] as const;

/** One field of a model form. It decides whether the request changes the row's property. */
export class RowField {
  /** The texts of the stored value. A new row has none, and a relation none until it is read. */
  #stored: readonly string[] | undefined;
  /** Whether the input shows the stored value, and not an initial or a typed one. */
  #showsRow: boolean;
  /** The value that the field has if the request leaves it alone, and that value's items. */
  #kept: readonly [unknown, ...unknown[]] | undefined;
  readonly #links: StoredLinks | undefined;
  /** The same as `#links`, if the relation is many-to-many. */
  readonly many: ManyLinks | undefined;

  /** @param own the options that the app has given the field, and the column has not */
  constructor(
    readonly field: FormField,
    readonly member: ModelField,
    private readonly row: EditedRow,
    private readonly own: FieldChanges,
    initial: unknown,
  ) {
    const held = this.#held;
    if (!row.isNew && member.relation?.isManyToMany) this.many = new ManyLinks(field, member, row);
    if (!row.isNew && member.choices)
      this.#links = this.many ?? new StoredLinks(field, member, row);
    else if (!row.isNew) this.#setStored(this.#textsOf(held));
    this.#showsRow = !row.isNew;
    field.texts = this.#orInitial(this.#textsOf(held ?? (row.isNew ? member.preset : undefined)));
    if (initial !== undefined && initial !== null) this.showInitial(initial);
  }

  /** What the page has to carry for this field, if its input shows the stored value. */
  get digest(): string | undefined {
    const { field } = this;
    if (!this.#stored || field.readOnly || this.#isUnseen) return undefined;
    const text = shownText(field, field.texts);
    return text === shownText(field, this.#stored) ? shownDigest(field, text) : undefined;
  }

  showInitial(value: unknown): void {
    this.#showsRow = false;
    this.field.texts = this.#textsOf(value);
  }

  /** Whether `value`, which rules and hooks may have changed, is still what the row has. */
  isKept(value: unknown): boolean {
    const now = [value, ...(Array.isArray(value) ? (value as unknown[]) : [])];
    if (this.#kept?.length !== now.length || now.some((each, n) => each !== this.#kept?.[n]))
      return false;
    return this.#cascadesTo(value).every(
      (each) => !isRemembered(each[1]) || changesTo(...each).size === 0,
    );
  }

  /** With a cascade, a hook's change to the chosen row is a change to save as well. */
  #cascadesTo(value: unknown): [EntityMetadata, ObjectLiteral][] {
    const { relation } = this.member;
    if (!relation?.isCascadeUpdate || relation.isManyToMany || !value) return [];
    return typeof value === 'object' ? [[relation.inverseEntityMetadata, value]] : [];
  }

  /**
   * The property's value after this input. Throws a `ValidationError` if the input gives none.
   * @param digests those that the page carried, or `undefined` if the request has none
   */
  async read(
    input: Input,
    digests: readonly string[] | undefined,
    all: Submission,
  ): Promise<unknown> {
    const { field, member, row, many } = this;
    if (this.#links) this.#setStored(await this.#links.keys());
    const sent = many && sentLinks(field, all, await this.#isUntouched(input, digests));
    if (sent) {
      this.#showsRow = false;
      return (await many.take(sent)) ? many.changed() : this.#keepStored();
    }
    // A browser leaves out an unticked box and an empty list. Any other gap means "no change".
    const isOff =
      !input.isJson && (field.type.takes === 'flag' || (field.multiple && 'offer' in field.type));
    if (input.value === undefined && !isOff && this.#mayBeLeftOut) {
      if (!row.isNew || this.#held !== undefined) return this.#keep(this.#held);
      if (member.columns.some((each) => each.default !== undefined)) {
        return this.#keep(member.preset);
      }
    }
    const untouched = this.#isUntouched(input, digests);
    if (untouched && (await untouched)) return this.#keepStored();

    this.#showsRow = false;
    // An empty input does not mean that a value which no page shows should be made anew.
    if (!row.isNew && this.#isUnseen) field.standIn = '';
    const bound = field.bind(input);
    if (bound === undefined && !row.isNew && this.#isUnseen && !field.required) {
      return this.#keep(this.#held);
    }
    return andThen(field.parse(bound), (value) => this.#edited(value, bound === undefined));
  }

  /** The property's value after an input that is not the one that the page showed. */
  #edited(value: unknown, isEmpty: boolean): Awaitable<unknown> {
    const { field, member, row } = this;
    if (isEmpty && field.type.takes !== 'flag') return this.#whenEmpty(value);
    // SQLite gives a decimal as a number, which the same decimal as text does not change.
    const held = this.#held;
    if (
      !row.isNew &&
      typeof held === 'number' &&
      field.type.widget === 'number' &&
      !member.convert
    ) {
      if (isSameNumber(String(held), String(value))) return this.#keep(held);
    }
    const property = this.#toRow(value);
    return andThen(checkNothingIsLost(row, member, held, field, property), () => property);
  }

  /** Loads what only a template needs. */
  async load(): Promise<void> {
    const { field } = this;
    if (this.#links) this.#setStored(await this.#links.keys());
    const showsStored = this.#showsRow && Boolean(this.#stored?.length);
    if (showsStored) field.texts = this.#stored ?? [];
    if (this.many) return void (this.#stored = await this.many.load(showsStored));
    await field.loadChoices();
    if (this.#links) this.#stored = this.#links.offerStored(showsStored);
    else if (showsStored && !field.type.offer) field.isUnusual = !!(await this.#validationError());
  }

  get #held(): unknown {
    return valueAt(this.row.entity, this.row.object, this.field.name);
  }

  /** Whether a request may leave the field out. One that fills itself does so only on a new row. */
  get #mayBeLeftOut(): boolean {
    const { required, sources, standIn } = this.field;
    if (sources.length > 0 && (!this.row.isNew || this.#held)) return true;
    return !required && standIn === '';
  }

  /** Whether no page shows the stored value, so that an empty input has to mean "keep it". */
  get #isUnseen(): boolean {
    const { type, widget } = this.field;
    const isLoaded = this.member.relation !== undefined || this.#held !== undefined;
    return !isLoaded || type.takes === 'file' || widget === 'password';
  }

  /** The field's own `initial` stands in for an empty value. */
  #orInitial(texts: readonly string[]): readonly string[] {
    return texts.length > 0 ? texts : this.field.format(this.own.initial);
  }

  #textsOf(value: unknown): string[] {
    const { convert } = this.member;
    const isEmpty = value === undefined || value === null;
    return this.field.format(convert && !isEmpty ? convert.toStored(value) : value);
  }

  /** A column that needs a value cannot ask for one that the stored row does not have. */
  #setStored(texts: readonly string[]): void {
    this.#stored = texts;
    const isEmpty = texts.length === 0 || this.#isUnseen;
    if (isEmpty && this.own.required === undefined && this.member.field.options.required) {
      this.field.required = false;
    }
  }

  #isUntouched(input: Input, digests: readonly string[] | undefined): Awaitable<boolean> {
    const { field } = this;
    const text = this.#stored && !this.#isUnseen ? sentText(field, input) : undefined;
    if (text === undefined) return false;
    if (digests?.includes(shownDigest(field, text))) return true;
    if (this.#links) return this.#links.isUnchanged(input, text, digests !== undefined);
    // JSON can tell null from an empty text, an empty list and false. A page cannot.
    const isNull = this.#held === null;
    if (input.isJson && (input.value ?? '') !== '' && isNull) return false;
    if (input.value === null && !isNull) return false;
    return text === shownText(field, this.#stored ?? []);
  }

  /** Keeps an untouched value. The app's own demands hold for it, and the column's do not. */
  async #keepStored(): Promise<unknown> {
    const { field, member, own } = this;
    this.#showsRow = true;
    field.texts = this.#stored ?? [];
    const held = this.#links ? await this.#links.value() : this.#held;
    // A list that is too long to load has no value.
    const isBlank = this.#links
      ? held !== undefined && [held ?? []].flat().length === 0
      : field.value.trim() === '';
    const isDemanded = field.required && (own.required ?? !member.field.options.required);
    if (isDemanded && (field.type.takes === 'flag' ? !field.checked : isBlank)) {
      await field.parse(undefined);
    }
    if (!field.type.offer && LIMITS.some((name) => own[name] !== undefined)) {
      // A precision without a scale would mean whole numbers.
      const scale = own.precision === undefined ? own.scale : field.scope.options.scale;
      const error = await this.#validationError({ ...own, scale });
      if (error && !(await this.#validationError({}))) throw error;
    }
    if (member.relation && held !== undefined) this.row.keptRelations.set(member.relation, held);
    for (const related of this.#cascadesTo(held)) remember(...related);
    // Rules know an empty input as `null`.
    const isNullable = member.columns.every((each) => each.isNullable);
    return this.#keep(held === '' && isNullable ? null : held);
  }

  /** Why the shown text would be refused under these options if someone typed it, if it would. */
  async #validationError(options = this.field.scope.options): Promise<ValidationError | undefined> {
    const { type, texts, scope } = this.field;
    if (type.takes !== 'one' || texts.length === 0) return undefined;
    try {
      return void (await type.parse(texts[0] as never, { ...scope, options }));
    } catch (error) {
      if (error instanceof ValidationError) return error;
      throw error;
    }
  }

  #keep(value: unknown): unknown {
    this.#kept = [value, ...(Array.isArray(value) ? (value as unknown[]) : [])];
    return value;
  }

  #whenEmpty(empty: unknown): unknown {
    const { columns, preset, field, convert } = this.member;
    const isNullable = columns.every((each) => each.isNullable);
    const hasDefault = columns.some((each) => each.default !== undefined);
    if (Array.isArray(empty)) {
      const isLeftToDatabase = this.row.isNew && hasDefault && !isNullable && preset === undefined;
      return isLeftToDatabase ? undefined : this.#toRow(empty);
    }
    if (isNullable && (convert?.takesNull ?? true)) return null;
    if (preset !== undefined) return preset;
    if (this.row.isNew && !isNullable && !field.options.required) return undefined;
    if (field.type.blank !== undefined) return this.#toRow(field.type.blank);
    throw new ValidationError('This field is required.');
  }

  /** A transformer such as `new URL(text)` is the only check that its type has. */
  #toRow(value: unknown): unknown {
    const { convert } = this.member;
    try {
      const property = convert ? convert.toRow(value) : value;
      convert?.toStored(property);
      return property;
    } catch (cause) {
      throw new ValidationError(value === '' ? 'This field is required.' : 'This is not valid.', {
        cause,
      });
    }
  }
}
