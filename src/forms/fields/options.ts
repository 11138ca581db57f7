import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { RequestView } from '../../decorators/request-view';
import type { Awaitable } from '../../language/awaitable';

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
    TextOptions,
    DecimalOptions,
    FileOptions,
    EntityOptions<T extends readonly (infer E)[] ? E : unknown extends T ? ObjectLiteral : T> {
  readonly choices?: readonly Choice<string | number | boolean>[];
}
