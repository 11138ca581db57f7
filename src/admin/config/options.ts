import type { ObjectLiteral } from 'typeorm';
import type { Reply, RequestView } from '../../index';
import type { ModelAdmin } from '../model-admin';

export type Awaitable<T> = T | Promise<T>;

/** A property of `T`, or a dotted path that starts at one. */
export type Path<T> = (keyof T & string) | `${keyof T & string}.${string}`;

/** What `new AdminSite()` takes. */
export interface AdminSiteOptions {
  /**
   * Who may come in. It is asked for guests too, who are sent to the app's `loginUrl` if it says
   * no. Anyone else gets a 403, and a reply is sent as it is.
   */
  readonly access: (view: RequestView) => Awaitable<boolean | Reply>;
  /** Where the site is mounted. The default is `/admin`. */
  readonly path?: string;
  /** What its routes' names start with. The default is made of the path: `admin` for `/admin`. */
  readonly name?: string;
  /** At the top of every page. The default is `Admin`. */
  readonly title?: string;
  /** Adds a "View site" link. */
  readonly homeUrl?: string;
  /** Adds a "Log out" button, which sends a POST there. */
  readonly logoutUrl?: string;
}

/** How one entity appears in a site. */
export interface AdminOptions<T extends ObjectLiteral = ObjectLiteral> {
  /** What one row is called within a sentence. The default for `BlogPost` is `blog post`. */
  readonly name?: string;
  /** What several are called. */
  readonly pluralName?: string;
  /** The entity's segment in URLs and route names. The default for `BlogPost` is `blog-post`. */
  readonly slug?: string;
  /** The list's columns. The first links to the row. */
  readonly columns?: readonly (Path<T> | AdminColumn<T>)[];
  /** Where the list's search looks, and so do other entities' pickers and filters. */
  readonly search?: readonly Path<T>[];
  /** Boolean, enum and date columns, and relations, to narrow the list by. */
  readonly filters?: readonly Path<T>[];
  /** The list's order until a heading is clicked. */
  readonly orderBy?: {
    readonly [Name in Exclude<Path<T>, keyof typeof Object.prototype>]?: 'ASC' | 'DESC';
  };
  /** Rows to a page, up to 500. The default is 50. */
  readonly paginateBy?: number;
  /** What the add and change pages show. Those that no form can set are read-only. */
  readonly fields?: readonly Path<T>[];
  /** Relations that hooks, computed columns or `toString()` need, beyond those with a key here. */
  readonly relations?: readonly Path<T>[];
  /** Bulk actions by name. `delete: false` leaves the built-in one out. */
  readonly actions?: Readonly<Record<string, AdminAction<T> | false>>;
}

/** A list's column that is computed from the row. */
export interface AdminColumn<T extends ObjectLiteral = ObjectLiteral> {
  readonly label: string;
  /** It is shown as text, never as HTML. */
  value(row: T, admin: ModelAdmin<T>): unknown;
  /** What a click on the heading sorts by. */
  readonly orderBy?: Path<T>;
}

/** Something to do to many rows at once, after a confirmation. */
export interface AdminAction<T extends ObjectLiteral = ObjectLiteral> {
  /** The default is the action's name in words. */
  readonly label?: string;
  /** Which of the rows that the user can see it may be run on. The default is `canChange()`. */
  allow?(row: T, admin: ModelAdmin<T>): Awaitable<boolean>;
  /** Runs in a transaction. It may give a message to show, or a reply to send. */
  run(rows: T[], admin: ModelAdmin<T>): unknown;
}
