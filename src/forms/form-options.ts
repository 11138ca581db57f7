import type { Field, Override, Rule } from './fields/field';

/** The definitions of the fields that give values of type `V`. */
export type Fields<V> = { readonly [Name in keyof V]: Field<V[Name]> };

/** Leaves out the methods that every object has, which would make any object literal a mismatch. */
type Own<Name> = Exclude<Name, 'toString' | 'toLocaleString' | 'valueOf'>;

/** A rule for a whole form. It returns one message for the form, or messages by field. */
type FormRule<V> = Rule<V, string | { readonly [Name in keyof V as Own<Name>]?: string }>;

/** What a form may be given for one request. */
export interface FormOptions<V> {
  /** What the fields show before anything is submitted. */
  readonly initial?: Partial<V>;
  /** Goes before each input's name, to tell this form from others on the page. */
  readonly prefix?: string;
  /** Changes to fields: another label or widget, more rules, narrower choices. */
  readonly overrides?: {
    readonly [Name in keyof V as Own<Name>]?: Override<NonNullable<V[Name]>>;
  };
  readonly validate?: FormRule<V> | readonly FormRule<V>[];
  /** Values to validate in place of the request's body, such as `ctx.query`. */
  readonly data?: object;
}
