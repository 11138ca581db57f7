import type { ObjectLiteral } from 'typeorm';
import { draftOf } from '../../adapters/typeorm/writing/change-tracking';
import type { RequestView } from '../../decorators/request-view';
import { isYes, isYesOrNo } from '../fields/choice';
import type { FormField } from '../form-field';
import { ModelForm } from '../model/model-form';
import type { ModelFormInit } from '../model/options';
import { sentText, shownDigest, SHOWN, shownText } from '../model/shown-values';
import type { Input, Submission } from '../submission';
import type { InlineSpec } from './inline-spec';
import { KEY, REMOVE, type SentRow } from './sent-rows';

/** What the user may do to one row. */
export interface RowRights {
  readonly canChange: boolean;
  readonly canRemove: boolean;
}

/** The form of one child, stored or new, inside its parent's form. */
export class ChildForm extends ModelForm {
  /** The key of a stored child. */
  readonly key: string | undefined;
  /** `Invoice line 3`: what tells the row from the others on the page. */
  title = '';
  /** What the request asks for. A row that it leaves as it was is neither checked nor saved. */
  intent: 'keep' | 'save' | 'remove' = 'keep';
  /** The texts that the fields start with, for those that no stored value stands behind. */
  readonly #initial = new Map<FormField, string>();
  #sent: SentRow | undefined;

  constructor(
    view: RequestView,
    readonly spec: InlineSpec,
    readonly index: number | string,
    readonly rights: RowRights,
    init: ModelFormInit<ObjectLiteral>,
  ) {
    super(view, spec.children.entity.target, init);
    this.key = init.object && spec.children.table.keyOf(init.object);
    for (const field of Object.values(this.fields)) {
      if (!init.object || !spec.fields.includes(field.name))
        this.#initial.set(field, shownText(field, field.texts));
    }
  }

  override get hidden(): Record<string, string> {
    if (!this.rights.canChange && !this.rights.canRemove) return {};
    const { _form, ...hidden } = super.hidden;
    const name = `${this.prefix}-${SHOWN}`;
    // An initial value, such as the time, may have changed when the page comes back.
    const digests = [...this.#initial].flatMap(([field, text]) =>
      text === '' || field.type.takes === 'flag' ? [] : shownDigest(field, text),
    );
    if (digests.length > 0) hidden[name] = [hidden[name] ?? [], digests].flat().join(' ');
    return this.key === undefined ? hidden : { [`${this.prefix}-${KEY}`]: this.key, ...hidden };
  }

  /** The `id` of the row's element. */
  get id(): string {
    return `row-${this.prefix?.replace(/[\s.]/g, '-')}`;
  }

  /** The box that removes the row, if it has one. A blank row needs none. */
  get removal(): { name: string; checked: boolean } | undefined {
    const isOffered = this.key === undefined ? this.intent === 'save' : this.rights.canRemove;
    const checked = this.intent === 'remove';
    return isOffered ? { name: `${this.prefix}-${REMOVE}`, checked } : undefined;
  }

  /** The position that the user has given the row: `null` for the end, `undefined` for none. */
  get typedPosition(): number | null | undefined {
    const field = this.#positionField;
    if (!field || field.readOnly || this.#isAsShown(field)) return undefined;
    const value: unknown = this.values[field.name] ?? null;
    return value === null ? null : Number(value);
  }

  /** The child as a save would leave it. */
  get draft(): ObjectLiteral {
    return draftOf(this.spec.children.entity, this.object, this.pendingChanges());
  }

  /** Whether the values, once they are validated, give a save something to do. */
  get hasChanges(): boolean {
    const others = [...this.#initial.keys()].filter(({ readOnly }) => !readOnly);
    const isEdited = others.some((field) => !this.#isAsShown(field));
    return this.key === undefined || isEdited || this.pendingChanges().size > 0;
  }

  /**
   * Binds the form to its part of the `whole` request, and works out `intent` without a query.
   * @param isEdited whether the row is known not to be blank
   */
  receive(sent: SentRow, whole: Submission, isEdited: boolean): void {
    this.#sent = sent;
    const removal = [sent.submission(REMOVE).value ?? []].flat().at(-1) ?? '';
    const text = typeof removal === 'object' ? '?' : `${removal as string}`.trim();
    if (isYes(text)) {
      this.intent = 'remove';
    } else if (text !== '' && !isYesOrNo(text)) {
      this.addError(`Send true or false as "${REMOVE}".`);
    } else if (isEdited || !this.#isUntouched) {
      this.intent = 'save';
      const start = `${this.prefix}-`;
      this.submission = (name) =>
        name.startsWith(start) ? this.#input(name.slice(start.length)) : whole(name);
    }
  }

  /** Reports that another request's write is why the row cannot be saved. */
  addConflict(message: string): void {
    this.isConflict = true;
    this.addError(message);
  }

  /** Loads what only a template needs. The inline calls it, once it knows all of its rows. */
  async prepareToShow(): Promise<void> {
    await super.load();
    for (const field of Object.values(this.fields)) {
      field.readOnly ||= !this.rights.canChange;
      const { options } = field.scope;
      const isGroup = ['radio', 'checkboxes'].includes(field.widget);
      const label = isGroup ? undefined : `${field.label}, ${this.title}`;
      // A browser must let a blank row through, and one that is to be removed.
      const attributes = { 'aria-label': label, ...options.attributes, required: false };
      Object.assign(field.scope, { options: { ...options, attributes } });
    }
  }

  protected override load(): Promise<void> {
    return Promise.resolve();
  }

  /** A stored child keeps what a request leaves out, even where the column needs a value. */
  protected override async read(field: FormField, input: Input): Promise<unknown> {
    if (this.key === undefined || !this.#isLeftOut(field, input)) return super.read(field, input);
    const { required, texts } = field;
    field.required = false;
    try {
      return await super.read(field, { ...input, isJson: true });
    } finally {
      Object.assign(field, { required, texts });
    }
  }

  get #positionField(): FormField | undefined {
    return this.spec.position && this.fields[this.spec.position.propertyPath];
  }

  /** JSON may give a relation under the name of its key's column, and the other way round. */
  #input(name: string): Input {
    const { submission, item } = this.#sent as SentRow;
    const input = submission(name);
    if (!item || input.value !== undefined) return input;
    const [column, second] = this.spec.children.entity.findColumnsWithPropertyPath(name);
    if (!column?.relationMetadata || second) return input;
    const { propertyPath } = column.propertyPath === name ? column.relationMetadata : column;
    return submission(propertyPath);
  }

  /** A browser leaves out an unticked box and an empty list, if the page has inputs for them. */
  #isLeftOut({ type, multiple }: FormField, { value, isJson }: Input): boolean {
    const mayBeOff = !isJson && this.rights.canChange && (type.takes === 'flag' || multiple);
    return value === undefined && !mayBeOff;
  }

  #isAsShown(field: FormField): boolean {
    const input = this.#input(field.name);
    if (this.#isLeftOut(field, input)) return true;
    const text = sentText(field, input);
    if (text === undefined) return false;
    const { value: digests } = this.#input(SHOWN);
    const isDigested = typeof digests === 'string' && digests.includes(shownDigest(field, text));
    return isDigested || text === this.#initial.get(field);
  }

  get #isUntouched(): boolean {
    const fields = Object.values(this.fields).filter(({ readOnly }) => !readOnly);
    const { item, names } = this.#sent as SentRow;
    if (this.key !== undefined) {
      // A field may have more inputs than one, such as the box that clears a file.
      const version = this.spec.children.entity.versionColumn?.propertyPath;
      const known = [KEY, SHOWN, REMOVE, version, ...Object.keys(this.fields)];
      const isPlain = names.every((name) => known.includes(name));
      return isPlain && fields.every((field) => this.#isAsShown(field));
    }
    if (item) return Object.values(item).every((value) => value === null || value === '');
    return fields.every(
      (field) => field === this.#positionField || this.#isEmpty(field) || this.#isAsShown(field),
    );
  }

  #isEmpty(field: FormField): boolean {
    const text = sentText(field, this.#input(field.name))?.trim();
    // A colour input cannot be empty.
    return text === shownText(field, []) || (field.widget === 'color' && text === '#000000');
  }
}
