import { asList } from '../language/as-list';
import { andThen, type Awaitable } from '../language/awaitable';
import { inWords, listed, noun } from '../language/words';
import type { ShownFile } from '../routing/rendering/file-links';
import { isYes } from './fields/choice';
import {
  type FieldScope,
  type FieldType,
  type Offer,
  ValidationError,
  type Widget,
} from './fields/field';
import type { LinkPage } from './links/link-page';
import { type Input, textsOf, uploadsOf } from './submission';

const LISTING_WIDGETS: readonly Widget[] = ['select', 'radio', 'checkboxes'];

const DAY = /^\d{4}-\d\d-\d\d$/;

/** Which text each type of input can hold. A browser would drop or change any other. */
const HOLDS = new Map<Widget, (text: string) => boolean>([
  ['number', (text) => /^-?(\d+|\d*\.\d+)(e[+-]?\d+)?$/i.test(text) && isFinite(Number(text))],
  ['time', (text) => /^([01]\d|2[0-3])(:[0-5]\d){1,2}$/.test(text)],
  ['date', (text) => DAY.test(text) && text > '0001' && new Date(text).toJSON()?.startsWith(text)],
  ['datetime-local', (text) => /^\d{4}-\d\d-\d\dT\d\d(:\d\d){1,2}$/.test(text)],
  ['month', (text) => /^\d{4}-(0[1-9]|1[0-2])$/.test(text)],
  ['color', (text) => /^#[\da-f]{6}$/.test(text)],
  ['email', (text) => /^[!-~]([ -~]*[!-~])?$/.test(text)],
  ['url', (text) => text === text.trim()],
]);

/** The inputs of one line, from which a browser removes line breaks. */
const ONE_LINE: readonly Widget[] = ['text', 'search', 'tel', ...HOLDS.keys()];

/** One field of one request's form, with all that a template needs to show it. */
export class FormField {
  /** The input's `name`, which has the form's prefix. */
  readonly inputName: string;
  readonly id: string;
  label: string;
  help: string | undefined;
  widget: Widget;
  required: boolean;
  readOnly: boolean;
  readonly errors: string[] = [];
  /** In a template: one page of the links of a many-to-many field that has too many to show. */
  links: LinkPage | undefined;
  /** @internal Those of the keys that a saved row's many-to-many field is linked to. */
  linkedAmong: ((keys: readonly string[]) => Promise<string[]>) | undefined;
  /** In a template: the file that a file column holds now, and the box that removes it. */
  stored?: {
    readonly file: ShownFile;
    readonly clear: { readonly name: string; readonly checked: boolean } | undefined;
  };
  /** @internal What was typed, or else the initial value. */
  texts: readonly string[] = [];
  /** @internal Whether it shows a stored value that it would refuse if that were typed. */
  isUnusual = false;
  /** @internal What an empty input counts as, if the field fills itself from others. */
  standIn = '';
  /** @internal Takes the place of the type's `offer`, where many forms load their choices once. */
  sharedOffer: FieldType['offer'];
  #isFilled = false;
  #offer: Offer | undefined;

  /** @internal */
  constructor(
    readonly name: string,
    prefix: string | undefined,
    /** @internal */
    readonly type: FieldType,
    /** @internal */
    readonly scope: FieldScope,
  ) {
    const { label, help, widget, required, readOnly } = scope.options;
    this.inputName = prefix === undefined ? name : `${prefix}-${name}`;
    this.id = `field-${this.inputName.replace(/[\s.]/g, '-')}`;
    this.label = label ?? inWords(name);
    const sources = this.sources.length > 0 && !readOnly && listed(this.sources.map(noun));
    this.help = help ?? (sources ? `Leave this empty to make it from the ${sources}.` : undefined);
    this.widget = widget ?? type.widget;
    this.required = required ?? true;
    this.readOnly = readOnly ?? false;
  }

  /** The text to show: what was typed, or else the initial value. Never a password. */
  get value(): string {
    // An input that has filled itself stays empty, so that it follows a corrected source.
    const staysEmpty = this.#isFilled && this.errors.length === 0;
    return this.widget === 'password' || staysEmpty ? '' : this.join(this.texts);
  }

  /** @internal The names of the fields that it fills itself from. */
  get sources(): readonly string[] {
    return asList(this.scope.options.from);
  }

  get checked(): boolean {
    return isYes(this.value);
  }

  /** Whether it takes several values. */
  get multiple(): boolean {
    return this.type.takes === 'many' || this.type.takes === 'files';
  }

  /** In a template: every choice if the widget lists them, and else only the chosen ones. */
  get choices(): { value: string; label: string; selected: boolean }[] {
    const chosen = new Set(this.texts);
    return (this.#offer?.choices ?? []).map((each) => ({
      ...each,
      selected: chosen.has(each.value),
    }));
  }

  /** The widget, or a plainer one if a browser would lose part of `value` in that. */
  get inputType(): Widget {
    const { widget, value } = this;
    if (widget === 'keys') return 'text';
    if (ONE_LINE.includes(widget) && /[\r\n]/.test(value)) return 'textarea';
    if (widget === this.type.widget && this.type.inputType) return this.type.inputType;
    const holds = HOLDS.get(widget);
    if (!holds || value === '') return widget;
    // After an error, use a text input. A number input would count its steps from the refused
    // value, and a datetime-local input has no room for an offset.
    const needsRoom = this.errors.length > 0 && /^(number|datetime-local)$/.test(widget);
    return holds(value) && !needsRoom && !this.isUnusual ? widget : 'text';
  }

  /** The attributes of the input, apart from `type` and `value`. */
  get attributes(): Record<string, string | number | boolean | undefined> {
    const { id, errors, inputType, type, scope } = this;
    const described = [this.help && `${id}-help`, errors.length > 0 && `${id}-errors`];
    const hasSeconds = /time/.test(inputType) && /:\d\d:\d\d/.test(this.value);
    // `min`, `max` and `step` mean nothing on an input of another type.
    const suitsInput = inputType === type.widget || !/^(number|date)/.test(type.widget);
    return {
      id,
      name: this.inputName,
      required: this.required && !this.readOnly && inputType !== 'hidden' && !this.sources.length,
      disabled: this.readOnly,
      'aria-invalid': errors.length > 0 ? 'true' : undefined,
      'aria-describedby': described.filter(Boolean).join(' ') || undefined,
      ...(suitsInput && type.attributes?.(scope.options)),
      ...(hasSeconds && { step: 1 }),
      ...scope.options.attributes,
    };
  }

  /** @internal Keeps the request, which a field can reach, out of JSON. */
  toJSON(): object {
    const { name, label, value, errors } = this;
    return { name, label, value, errors };
  }

  /** @internal */
  format(value: unknown): string[] {
    if (value === undefined || value === null) return [];
    const items: unknown[] = this.type.takes === 'many' ? [value].flat() : [value];
    return items
      .map((item) => this.type.format?.(item as never, this.scope) ?? String(item))
      .filter((text) => text !== '' || this.type.join !== undefined);
  }

  /** @internal The text of one input that shows `texts`. */
  join(texts: readonly string[]): string {
    return this.type.join?.(texts) ?? texts.join(', ');
  }

  /** @internal Stores the input. Returns what `parse` takes, or `undefined` if it is empty. */
  bind(input: Input): unknown {
    const { takes } = this.type;
    this.texts = [];
    if (takes === 'file' || takes === 'files') {
      const uploads = uploadsOf(input);
      return uploads.length > 0 ? uploads : undefined;
    }
    const trims = this.scope.options.trim ?? this.widget !== 'password';
    const texts = textsOf(input, this.type, trims, !LISTING_WIDGETS.includes(this.widget));
    this.#isFilled = texts.length === 0 && this.standIn !== '';
    if (this.#isFilled) texts.push(this.standIn);
    this.texts = texts;
    return takes === 'many' && texts.length > 0 ? texts : texts[0];
  }

  /** @internal */
  parse(bound: unknown): Awaitable<unknown> {
    const { takes } = this.type;
    const empty = takes === 'flag' ? false : this.multiple ? [] : null;
    const parsed = bound === undefined ? empty : this.type.parse(bound as never, this.scope);
    return andThen(parsed, (value) => {
      if (!this.required || (value !== empty && value !== null)) return value;
      if (takes === 'flag') throw new ValidationError('This box has to be ticked.');
      const cause = this.sources.length > 0 ? ', and there are no words to make it from' : '';
      throw new ValidationError(`This field is required${cause}.`);
    });
  }

  /** @internal */
  async loadChoices(): Promise<void> {
    if (!this.type.offer) return;
    const lists = LISTING_WIDGETS.includes(this.widget);
    this.#offer = await (this.sharedOffer?.(this.scope, this.texts, lists) ??
      this.type.offer(this.scope, this.texts, lists));
    if (lists && this.#offer.isPartial) this.widget = 'keys';
  }

  /** @internal Renames the input if its name is one of these, which a request acts on. */
  avoidNames(controls: readonly string[]): void {
    if (!controls.includes(this.inputName)) return;
    (this as { inputName: string }).inputName = `field-${this.inputName}`;
  }

  /** @internal */
  setChoices(choices: Offer['choices']): void {
    this.#offer = { choices, isPartial: true };
  }

  /** @internal Adds a choice before the loaded ones. */
  addChoice(choice: Offer['choices'][number]): void {
    this.#offer = { ...this.#offer, choices: [choice, ...(this.#offer?.choices ?? [])] };
  }
}
