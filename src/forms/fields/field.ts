import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { RequestView } from '../../decorators/request-view';
import type { Awaitable } from '../../language/awaitable';
import type { Exchange } from '../../routing/plan/plan';

/** How a field is shown. The mixins take any other word for the `type` of an input. */
export type Widget =
  | 'text'
  | 'textarea'
  | 'password'
  | 'hidden'
  | 'checkbox'
  | 'select'
  | 'radio'
  | 'checkboxes'
  | 'keys'
  | (string & {});

/** A function that returns a message for an invalid value, or any Standard Schema validator. */
export type Rule<T, Objection = string> =
  | { check(value: T, view: RequestView): Awaitable<Objection | undefined | void> }['check']
  | StandardSchemaV1;

/** A value that may be chosen, alone or with its label. */
export type Choice<T> = T | { readonly value: T; readonly label: string };

/** What every field takes. */
export interface FieldOptions<T = unknown> {
  /** By default, the field's name in words. */
  readonly label?: string;
  /** A hint below the label. */
  readonly help?: string;
  /** True by default, except for a checkbox. */
  readonly required?: boolean;
  /** Shown, but never taken from the request. */
  readonly readOnly?: boolean;
  readonly initial?: T;
  readonly widget?: Widget;
  /** More HTML attributes for the input, such as `autocomplete`. */
  readonly attributes?: Readonly<Record<string, string | number | boolean | undefined>>;
  /** Run in order on a value that is not empty, until one fails. */
  readonly validate?: Rule<T> | readonly Rule<T>[];
}

export interface TextOptions {
  /** In Unicode code points. */
  readonly minLength?: number;
  readonly maxLength?: number;
  /** Whether spaces around the value are dropped. True by default, except for a password. */
  readonly trim?: boolean;
}

export interface SlugOptions extends TextOptions {
  /** The field, or fields, that the slug is made from when it is left empty. */
  readonly from?: string | readonly string[];
}

export interface RangeOptions {
  readonly min?: number | string;
  readonly max?: number | string;
}

export interface DecimalOptions extends RangeOptions {
  /** The most digits in all. */
  readonly precision?: number;
  /** The most digits after the point. */
  readonly scale?: number;
}

export interface FileOptions {
  /** In bytes. The app's `limits.fileSize` holds in any case. */
  readonly maxSize?: number;
  /** Media types (`image/png`, `image/*`) and extensions (`.csv`), as the client states them. */
  readonly accept?: readonly string[];
}

export interface EntityOptions<E = ObjectLiteral> {
  /** Narrows and orders the rows that may be chosen. */
  query?(builder: SelectQueryBuilder<E & ObjectLiteral>, view: RequestView): unknown;
  choiceLabel?(row: E): string;
  /** With more candidates than this, the widget becomes `'keys'`. 1,000 by default. */
  readonly maxChoices?: number;
}

/** Changes to one field for one request. Each applies to the kinds of field that take it. */
export interface FieldChanges<T = unknown>
  extends
    FieldOptions<T>,
    SlugOptions,
    DecimalOptions,
    FileOptions,
    EntityOptions<T extends readonly (infer E)[] ? E : unknown extends T ? ObjectLiteral : T> {
  readonly choices?: readonly Choice<string | number | boolean>[];
}

/** Thrown when a field's input is not valid. The user sees the message. */
export class ValidationError extends Error {}

/** A field's options, and the request that it is used in. */
export interface FieldScope {
  readonly options: FieldChanges;
  readonly view: RequestView;
  readonly exchange: Exchange;
}

export interface Offer {
  readonly choices: readonly { readonly value: string; readonly label: string }[];
  /** Whether there were too many to list, so that only the chosen ones are here. */
  readonly isPartial?: boolean;
}

/** How one kind of field reads and shows its values. */
export interface FieldType {
  readonly widget: Widget;
  /** The `type` of the input that shows `widget`, where the two differ. */
  readonly inputType?: Widget;
  /** `one` text, a list of `many`, a `flag` that browsers omit when it is off, `json`, `files`. */
  readonly takes: 'one' | 'many' | 'flag' | 'json' | 'file' | 'files';
  /** The value that an empty input stores in a column that cannot be null. */
  readonly blank?: string;
  /** Whether spaces around a text may belong to it, as they do to a key in a `char(5)` column. */
  readonly keepsSpaces?: boolean;
  /** Cleans typed text before anything else is done. By default, invisible characters are dropped. */
  tidy?(text: string): string;
  /** The text that stands in for an empty input, given that of the fields in the option `from`. */
  derive?(source: string, options: FieldChanges): string;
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

/** Other options for a field. A text field may also become another kind, such as `field.slug()`. */
export type Override<T = unknown> =
  FieldChanges<T> | (Field<T | null> & { readonly [Option in keyof FieldChanges]?: undefined });

export function optionsOf(override: Override | undefined): FieldChanges {
  return override instanceof Field ? override.options : (override ?? {});
}

/** Returns `base` with changed options. Rules are added to those that it already has. */
export function changed(base: Field, override: Override | undefined): Field {
  if (!override) return base;
  const changes = optionsOf(override);
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  const { validate = [], attributes } = base.options;
  return new Field(override instanceof Field ? override.type : base.type, {
    ...base.options,
    ...(override instanceof Field && { widget: undefined }),
    ...Object.fromEntries(given),
    attributes: { ...attributes, ...changes.attributes },
    validate: [validate, changes.validate ?? []].flat(),
  });
}

export function splitAtCommas(text: string): string[] {
  return text.split(',').flatMap((piece) => piece.trim() || []);
}
