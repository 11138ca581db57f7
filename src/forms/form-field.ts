import { type FieldScope, type FieldType, inWords, type Offer, Refusal } from './fields/field';
import type { Widget } from './fields/options';
import { textsOf, uploadsOf } from './input-texts';
import type { Input } from './submission';

const LISTING_WIDGETS: readonly Widget[] = ['select', 'radio', 'checkboxes'];

/** Which refused text these inputs can show. Browsers would show any other as empty. */
const SPELLINGS = new Map<Widget, (text: string) => boolean>([
  // It would also count its steps from a refused 1.005, and so turn 1.50 down.
  ['number', () => false],
  ['time', (text) => /^([01]\d|2[0-3])(:[0-5]\d){1,2}$/.test(text)],
  ['date', (text) => /^[1-9]...-..-..$/.test(text) && new Date(text).toJSON()?.startsWith(text)],
  // One that has an error may need an offset, which that input has no room for.
  ['datetime-local', () => false],
]);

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
  /** @internal What was typed, or else the initial value. */
  texts: readonly string[] = [];
  #offer: Offer | undefined;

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
    this.help = help;
    this.widget = widget ?? type.widget;
    this.required = required ?? true;
    this.readOnly = readOnly ?? false;
  }

  /** The text to show: what was typed, or else the initial value. Never a password. */
  get value(): string {
    return this.widget === 'password' ? '' : this.texts.join(', ');
  }

  get checked(): boolean {
    return /^(on|true|1|yes)$/i.test(this.value);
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
    if (widget === 'text' && value.includes('\n')) return 'textarea';
    if (value === '' || this.errors.length === 0) return widget;
    const isKept = SPELLINGS.get(widget);
    return !isKept || isKept(value) ? widget : 'text';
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
      required: this.required && !this.readOnly && inputType !== 'hidden',
      disabled: this.readOnly,
      'aria-invalid': errors.length > 0 ? 'true' : undefined,
      'aria-describedby': described.filter(Boolean).join(' ') || undefined,
      ...(suitsInput && type.attributes?.(scope.options)),
      ...(hasSeconds && { step: 1 }),
      ...scope.options.attributes,
    };
  }

  /** @internal */
  format(value: unknown): string[] {
    if (value === undefined || value === null) return [];
    const items: unknown[] = this.type.takes === 'many' ? [value].flat() : [value];
    return items
      .map((item) => this.type.format?.(item as never, this.scope) ?? String(item))
      .filter((text) => text !== '');
  }

  /** @internal Takes the input in, and gives what `parse` needs, or nothing if it is empty. */
  bind(input: Input): unknown {
    const { takes } = this.type;
    this.texts = [];
    if (takes === 'file' || takes === 'files') {
      const uploads = uploadsOf(input);
      return uploads.length > 0 ? uploads : undefined;
    }
    const trim = this.scope.options.trim ?? this.widget !== 'password';
    const splits = !LISTING_WIDGETS.includes(this.widget);
    const texts = textsOf(input, { takes, trim, splits });
    this.texts = texts;
    return takes === 'many' && texts.length > 0 ? texts : texts[0];
  }

  /** @internal */
  async parse(bound: unknown): Promise<unknown> {
    const { takes } = this.type;
    const empty = takes === 'flag' ? false : this.multiple ? [] : null;
    const value = bound === undefined ? empty : await this.type.parse(bound as never, this.scope);
    if (this.required && (value === empty || value === null)) {
      throw new Refusal(
        takes === 'flag' ? 'This box has to be ticked.' : 'This field is required.',
      );
    }
    return value;
  }

  /** @internal */
  async loadChoices(): Promise<void> {
    if (!this.type.offer) return;
    const lists = LISTING_WIDGETS.includes(this.widget);
    this.#offer = await this.type.offer(this.scope, this.texts, lists);
    if (lists && this.#offer.isPartial) this.widget = 'keys';
  }
}
