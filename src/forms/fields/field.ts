import type { RequestView } from '../../decorators/request-view';
import type { Awaitable } from '../../language/awaitable';
import type { Exchange } from '../../routing/plan/plan';
import type { FieldChanges, Widget } from './options';

/** Thrown when a field's input is not valid. The user sees the message. */
export class ValidationError extends Error {}

/** A field's options, and the request that it is used in. */
export interface FieldScope {
  readonly options: FieldChanges;
  readonly view: RequestView;
  readonly exchange: Exchange;
}

/** What a choice field offers. */
export interface Offer {
  readonly choices: readonly { readonly value: string; readonly label: string }[];
  /** Whether there were too many to list, so that only the chosen ones are here. */
  readonly isPartial?: boolean;
}

/** How one kind of field reads and shows its values. */
export interface FieldType {
  readonly widget: Widget;
  /** `one` text, a list of `many`, a `flag` that browsers omit when it is off, `json`, `files`. */
  readonly takes: 'one' | 'many' | 'flag' | 'json' | 'file' | 'files';
  /** The value that an empty input stores in a column that cannot be null. */
  readonly blank?: string;
  /** Whether spaces around a text may belong to it, as they do to a key in a `char(5)` column. */
  readonly keepsSpaces?: boolean;
  /** Given only input that is not empty: `string[]` for `many`, uploads for files, else text. */
  parse(input: never, scope: FieldScope): Awaitable<unknown>;
  /** The text of a value, or of each item for `many`. `String` by default. */
  format?(value: never, scope: FieldScope): string;
  /** Convert between a list and the text of one input. By default, commas separate the items. */
  split?(text: string): string[];
  join?(items: readonly string[]): string;
  attributes?(options: FieldChanges): FieldChanges['attributes'];
  offer?(scope: FieldScope, chosen: readonly string[], wantsAll: boolean): Awaitable<Offer>;
}

/** A field's definition, which requests share. Make one with `field.text()` or another builder. */
export class Field<T = unknown> {
  /** The type of the field's value. It exists only for the compiler. */
  declare readonly valueType: T;

  /** @internal */
  constructor(
    /** @internal */
    readonly type: FieldType,
    /** @internal */
    readonly options: FieldChanges,
  ) {}
}

/** Returns `base` with changed options. Rules are added to those that it already has. */
export function changed(base: Field, changes: FieldChanges | undefined): Field {
  if (!changes) return base;
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  const { validate = [], attributes } = base.options;
  return new Field(base.type, {
    ...base.options,
    ...Object.fromEntries(given),
    attributes: { ...attributes, ...changes.attributes },
    validate: [validate, changes.validate ?? []].flat(),
  });
}

export function splitAtCommas(text: string): string[] {
  return text.split(',').flatMap((piece) => piece.trim() || []);
}
