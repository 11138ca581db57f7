import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { Controller } from '../index';
import {
  type Direction,
  entityName,
  type Fieldsets,
  type Inlines,
  type PropertyPath,
} from '../internal';
import type { Awaitable } from '../language/awaitable';
import { AdminHome } from './admin-home';
import { readyAdminOf } from './config/ready-admins';
import {
  type AdminSiteOptions,
  type Controller as Class,
  type Site,
  sites,
} from './config/registration';
import { ModelAdmin } from './model-admin';

/**
 * An admin site: an access rule, and the entities that are registered on it.
 * @example
 * const site = new AdminSite({ access: (view) => view.ctx.state.user?.isAdmin === true });
 * site.register(Article, { columns: ['title', 'author'], search: ['title'] });
 * const app = createApp({ dataSource, controllers: site.controllers });
 */
export class AdminSite {
  readonly #site: Site;
  readonly #path: string;

  constructor(options: AdminSiteOptions) {
    // createApp() reports a missing access rule, together with all other mistakes.
    const { path = '/admin', title = 'Admin', name: given } = options ?? {};
    const name = given ?? (slugOf(path.replace(/:\w+/g, '')) || 'admin');
    const home = named('AdminSite', class extends AdminHome {});
    this.#path = path.replace(/\/$/, '');
    this.#site = { ...options, name, title, home, registrations: [] };
    this.#mount(home, this.#path || '/', name);
  }

  /** Adds an entity's pages. To change their behaviour, pass a subclass of `ModelAdmin`. */
  register<T extends ObjectLiteral>(entity: EntityTarget<T>, admin: Class<ModelAdmin<T>>): this;
  register<T extends ObjectLiteral>(
    entity: EntityTarget<T>,
    options?: AdminOptions<NoInfer<T>>,
    admin?: Class<ModelAdmin<NoInfer<T>>>,
  ): this;
  register(entity: EntityTarget<ObjectLiteral>, ...rest: unknown[]): this {
    const hasOptions = typeof rest[0] === 'object' || rest.length > 1;
    const options = ((hasOptions ? rest.shift() : undefined) ?? {}) as AdminOptions;
    const given = rest[0] as Class<ModelAdmin> | undefined;
    // Falling back to the plain class would drop the permissions of one that failed to import.
    const ready = readyAdminOf(entity);
    const base = rest.length > 0 ? given : (ready?.admin ?? ModelAdmin);
    const name = entityName(entity ?? 'Undefined');
    if (base !== ModelAdmin && !(base?.prototype instanceof ModelAdmin)) {
      throw new TypeError(
        `The admin class of ${name} does not extend ModelAdmin. If it is imported, look for a circular import.`,
      );
    }
    const slug = options.slug ?? slugOf(name);
    const controller = named(
      given?.name || `${name}Admin`,
      class extends ((ready?.seal(base) ?? base) as typeof ModelAdmin) {},
    );
    this.#site.registrations.push({ entity, options, controller, resolved: new WeakMap() });
    this.#mount(controller, `${this.#path}/${slug}`, `${this.#site.name}.${slug}`);
    return this;
  }

  /** What to add to `createApp({ controllers })`, once every entity is registered. */
  get controllers(): Class[] {
    return [this.#site.home, ...this.#site.registrations.map(({ controller }) => controller)];
  }

  #mount(controller: Class, path: string, name: string): void {
    Controller(path, { name })(controller);
    sites.set(controller, this.#site);
  }
}

function named<C extends Class>(name: string, controller: C): C {
  return Object.defineProperty(controller, 'name', { value: name });
}

/** `blog-post` for `BlogPost`. It is part of URLs, so it must not follow changes to labels. */
function slugOf(name: string): string {
  const words = name.replace(/([\p{Ll}\d])(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1$3 $2$4');
  return (words.toLowerCase().match(/[a-z\d]+/g) ?? []).join('-');
}

/** How one entity appears in a site. */
export interface AdminOptions<T extends ObjectLiteral = ObjectLiteral> {
  /** What one row is called within a sentence. The default for `BlogPost` is `blog post`. */
  readonly name?: string;
  /** What several are called. */
  readonly pluralName?: string;
  /** The entity's segment in URLs and route names. The default for `BlogPost` is `blog-post`. */
  readonly slug?: string;
  /** The list's columns: paths, getters' names or computed columns. The first links to the row. */
  readonly columns?: readonly (PropertyPath<T> | AdminColumn<T>)[];
  /** The columns to search: in the list, and in the pickers and filters of other entities. */
  readonly search?: readonly PropertyPath<T>[];
  /** Boolean, enum and date columns, and relations, to narrow the list by. */
  readonly filters?: readonly PropertyPath<T>[];
  /** The list's order until a heading is clicked. */
  readonly orderBy?: {
    readonly [Name in Exclude<PropertyPath<T>, keyof typeof Object.prototype>]?: Direction;
  };
  /** Rows to a page, up to 500. The default is 50. */
  readonly paginateBy?: number;
  /** The most rows that one request gives to a hook, listener or action. The default is 100,000. */
  readonly rowLimit?: number;
  /** `false` turns the list's export off. */
  readonly csv?: boolean;
  /** What the add and change pages show. Those that no form can set are read-only. */
  readonly fields?: readonly PropertyPath<T>[];
  /** Groups the form's fields under headings. Without `fields`, it also says what they are. */
  readonly fieldsets?: Fieldsets<T>;
  /** The children that the row's page shows and edits, by the relation that leads to them. */
  readonly inlines?: Inlines<T>;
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
  /** The permission that a `BaseUser` needs for it. The default is that to change the entity. */
  readonly permission?: string;
  /** Whether the user may run the action on a row. The default is `canChange()`. */
  allow?(row: T, admin: ModelAdmin<T>): Awaitable<boolean>;
  /** Runs in a transaction. It may return a message to show, or a reply to send. */
  run(rows: T[], admin: ModelAdmin<T>): unknown;
  /** Calls `run` for up to 500 rows at a time, so that there may be any number. Ignores its result. */
  readonly inBatches?: boolean;
}
