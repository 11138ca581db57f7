import type { RequestView } from '../../decorators/request-view';
import type { Awaitable } from '../../language/awaitable';
import type { Exchange } from '../../routing/plan/plan';
import type { FieldChanges, Widget } from './options';

/** Why a field refuses its input. The message is for whoever typed it. */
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
  /** What stands for "nothing" in a column that cannot be null. */
  readonly blank?: string;
  /** Whether spaces around a text may belong to it, as they do to a key in a `char(5)` column. */
  readonly keepsSpaces?: boolean;
  /** Given only input that is not empty: `string[]` for `many`, uploads for files, else text. */
  parse(input: never, scope: FieldScope): Awaitable<unknown>;
  /** The text of a value, or of each item for `many`. `String` by default. */
  format?(value: never, scope: FieldScope): string;
  /** For a list in one input: its items, and the text for them. By default commas part them. */
  split?(text: string): string[];
  join?(items: readonly string[]): string;
  attributes?(options: FieldChanges): FieldChanges['attributes'];
  offer?(scope: FieldScope, chosen: readonly string[], wantsAll: boolean): Awaitable<Offer>;
}

/** A field's definition, which requests share. Make one with `field.text()` and its like. */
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

/** `base` with other options. Rules are added to its own, and replace none. */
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
