import type { ObjectLiteral } from 'typeorm';
import type { PropertyPath } from '../../decorators/data/from-url';
import type { Field } from '../fields/field';
import type { FormOptions } from '../form';

/** A model form's values: properties of the entity, and those of any extra fields. */
export type ModelValues<T> = Partial<T> & Record<string, unknown>;

/** What a model form may be given, besides its entity and `fields`. */
export interface ModelFormOptions<T = ObjectLiteral> extends Omit<
  FormOptions<ModelValues<T>>,
  'overrides'
> {
  /** Values that are saved whatever the request says, such as the author. */
  readonly fixed?: Partial<T>;
  /** More fields, whose values are validated but not saved. */
  readonly extra?: Readonly<Record<string, Field>>;
  /** Changes to fields: another label or widget, more rules, narrower choices. */
  readonly overrides?: FormOptions<T>['overrides'] &
    Readonly<Record<`${string}.${string}`, object>>;
}

/** The third argument of `new ModelForm()`. */
export interface ModelFormInit<T> extends ModelFormOptions<T> {
  /** The only properties that the request may set. */
  readonly fields: readonly PropertyPath<T>[];
  /** The row to change. Without it, a new one is created. */
  readonly object?: T;
}
