import type { ObjectLiteral } from 'typeorm';
import type { Awaitable } from '../../language/awaitable';
import type { RequestView } from '../request-view';
import type { PropertyPath } from './from-url';

/** How the children `C` of a parent `P` are edited in the parent's form. */
export interface InlineOptions<C = ObjectLiteral, P = ObjectLiteral> {
  /** The only properties of a child that a request may set. Only the admin has a default. */
  readonly fields?: readonly PropertyPath<C>[];
  /** The heading. The default is the relation's label. */
  readonly label?: string;
  /** One table row for each child (the default), or one group of fields below another. */
  readonly layout?: 'table' | 'stacked';
  /** The number of blank rows on the page. The default is 1. */
  readonly extra?: number;
  /** The fewest children that the parent may be saved with. */
  readonly min?: number;
  /** The most children that a request may bring the parent to. */
  readonly max?: number;
  /** An integer column that holds the children's order, which the user can then change. */
  readonly position?: PropertyPath<C>;
  /** The order of the rows, if there is no `position`. The primary key breaks ties. */
  readonly orderBy?: {
    readonly [Name in Exclude<PropertyPath<C>, keyof typeof Object.prototype>]?: 'ASC' | 'DESC';
  };
  /** The most stored rows on a page. The default is 50, and `limits.fields` may lower it. */
  readonly paginateBy?: number;
  /** A rule for all of the children, as they would be after the save. It returns a message. */
  validate?(rows: C[], view: RequestView, parent: P): Awaitable<string | undefined | void>;
}

/** The entity at the other end of a relation's property, which may be lazy. */
type ChildOf<Property> =
  NonNullable<Awaited<Property>> extends readonly (infer Child)[]
    ? Child
    : NonNullable<Awaited<Property>>;

/** The child rows of a form, by the relation that leads to them. */
export type Inlines<T> = string extends keyof T
  ? Readonly<Record<string, InlineOptions | undefined>>
  : {
      readonly [Name in Exclude<keyof T, keyof typeof Object.prototype>]?: InlineOptions<
        ChildOf<T[Name]>,
        T
      >;
    };

/** Groups of fields by their heading. The group `''` has no heading. */
export type Fieldsets<T> = Readonly<Record<string, readonly PropertyPath<T>[]>>;
