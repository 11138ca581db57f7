import type { ObjectLiteral } from 'typeorm';
import {
  deleteRow,
  type EntityProperty,
  type EntityTable,
  type ModelForm,
  nextUrl,
  type RequestServices,
  type RequestView,
  RowQuery,
  servicesOf,
  type UrlOptions,
} from '../../index';
import { own, rowLabel } from '../../internal';
import { cached } from '../../language/cached';
import { filterInTurn } from '../../language/turns';
import { capitalised, counted, shortened } from '../../language/words';
import type { AdminHooks, CustomAction } from '../config/options';
import { type Registration, type Site, sites } from '../config/registration';
import { resolveAdmin, type ResolvedAdmin } from '../config/resolved-options';
import { recorded } from '../history/record';
import { holds, permits, type Rights, rightsOf } from './permissions';
import { refusedRows, rowHook } from './row-limit';

const requests = new WeakMap<object, AdminRequest>();

/** One request to a site. It gives the pages each entity as this user may see it. */
export class AdminRequest {
  readonly site: Site;
  readonly services: RequestServices;
  readonly #entities = new Map<EntityTable, EntityAccess>();

  /** @param view the controller that answers the request */
  constructor(readonly view: RequestView) {
    this.site = sites.get(view.constructor) as Site;
    this.services = servicesOf(view);
  }

  /** Every text that the request's body has under `name`. */
  posted(name: string): string[] {
    const values = [own(this.view.ctx.request.body, name)].flat();
    return values
      .filter((each) => typeof each === 'string' || typeof each === 'number')
      .map(String);
  }

  /** The registered entities that the user has access to. */
  accessible(): Promise<EntityAccess[]> {
    const all = this.site.registrations.map((each) => this.registered(each));
    return filterInTurn(all, (access) => access.canAccess());
  }

  registered({ resolved, controller }: Registration): EntityAccess {
    const config = resolved.get(this.services.dataSource);
    if (!config) {
      throw new Error(
        `${controller.name} is registered on the admin site "${this.site.name}", but the app does ` +
          'not have it. Read site.controllers after the last register(), and list them all.',
      );
    }
    const makeAdmin = (): AdminHooks => {
      if (this.view.constructor === controller) return this.view as AdminHooks;
      const admin = this.services.construct(controller);
      requests.set(admin, this);
      return admin;
    };
    return this.#entities.get(config.table) ?? this.#add(config, makeAdmin);
  }

  /** Any entity. An unregistered child in table inheritance gets its parent's permissions. */
  entity(table: EntityTable): EntityAccess {
    const { dataSource } = this.services;
    for (const metadata of [table.metadata, table.metadata.parentEntityMetadata]) {
      const registration = this.site.registrations.find(
        ({ resolved }) => metadata && resolved.get(dataSource)?.table.metadata === metadata,
      );
      if (registration) return this.registered(registration);
    }
    return this.#entities.get(table) ?? this.#add(resolveAdmin(table));
  }

  #add(config: ResolvedAdmin, makeAdmin?: () => AdminHooks): EntityAccess {
    const access = new EntityAccess(this, config, makeAdmin);
    this.#entities.set(config.table, access);
    return access;
  }
}

export function requestOf(view: RequestView): AdminRequest {
  return cached(requests, view, () => new AdminRequest(view));
}

/** The access to an entity that is registered, and so has an admin and pages. */
export type PageAccess = EntityAccess & { readonly admin: AdminHooks };

/** The access to the entity that a `ModelAdmin` is registered for. */
export function accessOf(admin: RequestView): PageAccess {
  const request = requestOf(admin);
  const registration = request.site.registrations.find(
    (each) => each.controller === admin.constructor,
  );
  return request.registered(registration as Registration) as PageAccess;
}

/** A row's label, and the URL of its page if it has one. */
export interface Link {
  readonly text: string;
  readonly url?: string;
}

/**
 * One entity in one request. Every row that a page shows or touches comes from `visible()` or
 * `find()`, so the same permissions hold on every page.
 */
export class EntityAccess {
  readonly table: EntityTable;
  readonly name: string;
  readonly title: string;
  readonly rights: Rights;
  #admin: AdminHooks | undefined;
  #hasAccess: Promise<boolean> | undefined;
  #refused: Promise<ObjectLiteral[]> | undefined;

  constructor(
    readonly request: AdminRequest,
    readonly config: ResolvedAdmin,
    private readonly makeAdmin?: () => AdminHooks,
  ) {
    this.table = config.table;
    this.rights = rightsOf(request.view, config.table);
    this.name = config.name;
    this.title = capitalised(config.pluralName);
  }

  /** The entity's `ModelAdmin`, which is created on first use. An unregistered entity has none. */
  get admin(): AdminHooks | undefined {
    return (this.#admin ??= this.makeAdmin?.());
  }

  /** What templates know as `model`. Its URL is the list's, or the site's if there is no list. */
  get model(): { name: string; pluralName: string; title: string; url: string } {
    const { name, title, config, request } = this;
    const url =
      this.url('list') ?? request.view.url([request.site.home, 'index'], request.view.params);
    return { name, pluralName: config.pluralName, title, url };
  }

  canAccess(): Promise<boolean> {
    return (this.#hasAccess ??= permits(
      !this.admin || (this.rights.any && this.admin.canAccess()),
    ));
  }

  canView(row: ObjectLiteral): Promise<boolean> {
    return permits(!this.admin || (this.rights.view && this.admin.canView(row)));
  }

  canAdd(): Promise<boolean> {
    return permits(this.rights.add && this.config.routes.has('add') && this.admin?.canAdd());
  }

  canChange(row: ObjectLiteral): Promise<boolean> {
    return permits(this.rights.change && this.admin?.canChange(row));
  }

  canDelete(row: ObjectLiteral): Promise<boolean> {
    return permits(
      this.rights.delete && this.config.routes.has('delete') && this.admin?.canDelete(row),
    );
  }

  /** Whether the user may run one of the app's bulk actions on a row. */
  canRun(action: CustomAction, row: ObjectLiteral): Promise<boolean> {
    const { admin, rights } = this;
    const { permission } = action;
    const isHeld = permission === undefined ? rights.change : holds(this.request.view, permission);
    return permits(
      isHeld && admin && (action.allow ? action.allow(row, admin) : admin.canChange(row)),
    );
  }

  /** The overridden hook, if any, that has to be asked whether each row is visible. */
  get viewHook(): string | undefined {
    return rowHook(this, 'canView');
  }

  /** A new query of the rows that the user can see. Along `paths` it joins only visible rows. */
  async visible(paths: readonly EntityProperty[] = []): Promise<RowQuery> {
    const limits = new Map<EntityTable, RowQuery>();
    for (const { related } of paths.flatMap((each) => [...each.through, each])) {
      const other = related && !limits.has(related) && this.request.entity(related);
      if (other && other.admin) limits.set(related, await other.visible());
    }
    const query = await this.query(limits);
    const hook = this.viewHook;
    if (!hook) return query;
    this.#refused ??= this.query().then((all) => refusedRows(this, hook, all));
    return query.except(await this.#refused);
  }

  /** A query of the visible rows among those that `narrow` selects. `canView()` sees no others. */
  async visibleAmong(narrow: (query: RowQuery) => unknown): Promise<RowQuery> {
    const query = await this.query();
    narrow(query);
    const hook = this.viewHook;
    if (!hook) return query;
    return query.except(await refusedRows(this, hook, new RowQuery(query.builder.clone())));
  }

  /** Loads the visible rows among those that `narrow` selects, with their relations. */
  async find(narrow: (query: RowQuery) => unknown): Promise<ObjectLiteral[]> {
    const query = await this.query();
    narrow(query);
    const rows = await query.load(this.config.relations).builder.cache(false).getMany();
    return filterInTurn(rows, (row) => this.canView(row));
  }

  /** Saves a valid form through the admin's hook, and writes the history. */
  async save(form: ModelForm, isNew: boolean): Promise<void> {
    const { admin } = this;
    const work = (): Promise<unknown> => (admin ? admin.save(form, isNew) : form.save());
    await recorded(this, isNew ? [] : [form.object], { form }, work);
  }

  /** Deletes a row through the admin's hook, and writes the history. */
  remove(row: ObjectLiteral, action?: string): Promise<void> {
    const { admin, request, table } = this;
    return recorded(this, [row], { action, skipsLinks: true }, () =>
      admin ? admin.remove(row) : deleteRow(request.view, table.metadata.target, row),
    );
  }

  /** The URL of one of this entity's pages, unless it has no such page. */
  url(action: string, row?: ObjectLiteral, query?: UrlOptions['query']): string | undefined {
    const { admin } = this;
    if (!admin || !this.config.routes.has(action)) return undefined;
    if (action === 'list' && !this.rights.view) return undefined;
    return admin.url(`.${action}`, row && { key: this.table.keyOf(row) }, { query });
  }

  /** As `url()`, but passes on the request's `next` parameter. */
  urlWithNext(action: string, row?: ObjectLiteral): string | undefined {
    return this.url(action, row, { next: nextUrl(this.request.view.ctx, '') || undefined });
  }

  label(row: ObjectLiteral): string {
    return shortened(this.wholeLabel(row), 120);
  }

  wholeLabel(row: ObjectLiteral): string {
    return this.admin?.getLabel(row) || this.defaultLabel(row);
  }

  /** The label without `getLabel()`. A foreign key could give away a row that is hidden. */
  defaultLabel(row: ObjectLiteral): string {
    return rowLabel(this.table.metadata, row, { name: this.name, skipForeignKeys: true });
  }

  link(row: ObjectLiteral): Link {
    return { text: this.label(row), url: this.url('change', row) };
  }

  /** `1 article`, `1,200 articles`. */
  counted(count: number): string {
    return counted(count, this.name, this.config.pluralName);
  }

  /** The rows of `getQuery()`, which `canView()` has yet to check. */
  async query(limits?: ReadonlyMap<EntityTable, RowQuery>): Promise<RowQuery> {
    const hasAccess = (await this.canAccess()) && (this.rights.view || !this.admin);
    // getQuery() may rely on what canAccess() has checked, such as there being a user.
    const base = hasAccess ? this.admin?.getQuery().clone() : undefined;
    const query = new RowQuery(base ?? this.table.query(this.request.services.manager), limits);
    return hasAccess ? query : query.among([]);
  }
}
