import type { ObjectLiteral } from 'typeorm';
import type { PropertyPath } from '../internal';
import type { Awaitable } from '../language/awaitable';
import type { ModelAdmin } from './model-admin';

/** How one entity appears in a site. */
export interface AdminOptions<T extends ObjectLiteral = ObjectLiteral> {
  /** What one row is called within a sentence. The default for `BlogPost` is `blog post`. */
  readonly name?: string;
  /** What several are called. */
  readonly pluralName?: string;
  /** The entity's segment in URLs and route names. The default for `BlogPost` is `blog-post`. */
  readonly slug?: string;
  /** The list's columns. The first links to the row. */
  readonly columns?: readonly (PropertyPath<T> | AdminColumn<T>)[];
  /** The columns to search: in the list, and in the pickers and filters of other entities. */
  readonly search?: readonly PropertyPath<T>[];
  /** Boolean, enum and date columns, and relations, to narrow the list by. */
  readonly filters?: readonly PropertyPath<T>[];
  /** The list's order until a heading is clicked. */
  readonly orderBy?: {
    readonly [Name in Exclude<PropertyPath<T>, keyof typeof Object.prototype>]?: 'ASC' | 'DESC';
  };
  /** Rows to a page, up to 500. The default is 50. */
  readonly paginateBy?: number;
  /** What the add and change pages show. Those that no form can set are read-only. */
  readonly fields?: readonly PropertyPath<T>[];
  /** More relations to load. Eager ones and those with a foreign key here are always loaded. */
  readonly relations?: readonly PropertyPath<T>[];
  /** Bulk actions by name. `delete: false` leaves the built-in one out. */
  readonly actions?: Readonly<Record<string, AdminAction<T> | false>>;
}

/** A list's column that is computed from the row. */
export interface AdminColumn<T extends ObjectLiteral = ObjectLiteral> {
  readonly label: string;
  /** It is shown as text, never as HTML. */
  value(row: T, admin: ModelAdmin<T>): unknown;
  /** What a click on the heading sorts by. */
  readonly orderBy?: PropertyPath<T>;
}

/** Something to do to many rows at once, after a confirmation. */
export interface AdminAction<T extends ObjectLiteral = ObjectLiteral> {
  /** The default is the action's name in words. */
  readonly label?: string;
  /** Whether the user may run the action on a row. The default is `canChange()`. */
  allow?(row: T, admin: ModelAdmin<T>): Awaitable<boolean>;
  /** Runs in a transaction. It may return a message to show, or a reply to send. */
  run(rows: T[], admin: ModelAdmin<T>): unknown;
}
